// WebDAV, as litmus, rclone and davfs2 use it.

import { readTree, writeTree } from "../support/files.js";
import { contents } from "../support/forge.js";
import { forgeMediaGame } from "../support/media-game.js";
import { kill, until } from "../support/sandbox.js";
import { AS_ROOT, sameFiles, scenario } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { send } from "../support/serving.js";
import { forgeGame, LARGE, ONE, TWO } from "../support/sets.js";

async function serving(box, ...flags) {
  const child = box.start("evrfs", "serve", "data", "--json", ...flags);
  await until(() => /^{.*\n/m.test(child.said));
  const { dav } = JSON.parse(/^{.*/m.exec(child.said)[0]);
  const stop = () => child.kill("SIGINT") && child.finished;
  return { dav, pid: child.pid, stop, rclone: (...args) => box.run("rclone", "-q", "--webdav-url", dav, ...args) };
}

scenario("litmus passes in a scratch folder, which is not packed", async (t, box) => {
  const assets = forgeGame(box.data);
  const { dav, stop } = await serving(box, "--write");
  await send(`${dav}.trial`, { method: "MKCOL" });
  const { stdout, status } = box.attempt(["litmus", "-k", `${dav}.trial/`]);
  const summaries = [...stdout.matchAll(/summary for `(\w+)': of (\d+) tests run: \2 passed/g)];
  t.same(
    summaries.map(([, suite]) => suite),
    ["basic", "copymove", "props", "locks", "http"],
    stdout,
  );
  t.notMatch(stdout, /WARNING|SKIPPED/);
  t.equal(status, 0);
  t.equal((await stop()).status, 0);
  sameFiles(t, contents(box.data), assets);
});

scenario("rclone reads and edits the raw view, also in parts", async (t, box) => {
  const assets = forgeGame(box.data);
  const { rclone, stop } = await serving(box, "--write", "--naming", "hex");
  rclone("copy", ":webdav:", "copy");
  sameFiles(t, readTree(box.path("copy")), assets);
  rclone("copy", writeTree(box.path("mod"), { [ONE]: "by rclone" }), ":webdav:");
  rclone("moveto", `:webdav:${TWO}`, `:webdav:${LARGE}`);
  t.match(await stop(), { status: 0, said: '"changed"' });
  const edited = { ...assets, [ONE]: "by rclone", [TWO]: undefined, [LARGE]: assets[TWO] };
  sameFiles(t, contents(box.data), edited);
  t.same(objections(box.data), []);

  (await serving(box, "--naming", "hex", "--split", "2")).rclone("copy", ":webdav:", "parts");
  const found = Object.entries(readTree(box.path("parts")));
  t.ok(found.some(([path]) => path.includes("/part 2/")));
  sameFiles(t, Object.fromEntries(found.map(([path, bytes]) => [path.replace(/part \d\//, ""), bytes])), edited);
});

scenario(
  "sed edits the media view through davfs2",
  async (t, box) => {
    forgeMediaGame(box.data);
    const { dav, stop } = await serving(box, "--write", "--view", "media");
    writeTree(box.folder, { "davfs.conf": `ask_auth 0\ndelay_upload 0\ncache_dir ${box.path("cache")}\n` });
    box.bash(
      'mkdir mnt; mkdir -m 777 cache; chmod 600 davfs.conf; mount -t davfs -o "conf=$PWD/davfs.conf" "$1" mnt &>davfs.log || { cat davfs.log; false; }',
      dav,
    );
    const settings = box.at("r14netclient/json/settings.json");
    t.match(box.run("cat", settings), '"speed": 18.0');
    box.run("sed", "-i", "s/18.0/25/", settings);
    box.run("umount", "mnt");
    t.match(await stop(), { status: 0, said: "json/settings.json" });
    t.same(JSON.parse(box.run("evrfs", "cat", "--view", "media", "data", "json/settings.json")), { speed: 25 });
  },
  AS_ROOT,
);

scenario("a killed server has lost no PUT that it acknowledged", async (t, box) => {
  const assets = forgeGame(box.data);
  const { dav, pid } = await serving(box, "--write", "--naming", "hex");
  for (const path of [ONE, LARGE]) t.equal((await send(dav + path, { method: "PUT", body: path })).status, 204);
  await kill(pid);
  t.match(box.json("repack", "data", "--naming", "hex"), { changed: [ONE, LARGE], warnings: { length: 0 } });
  sameFiles(t, contents(box.data), { ...assets, [ONE]: ONE, [LARGE]: LARGE });
});
