// WebDAV on Windows' files. The clients run under Linux.

import { once } from "node:events";
import { get } from "node:http";
import { readTree } from "../support/files.js";
import { BASE, contents, forge, hex, noise, pathOf } from "../support/forge.js";
import { kill, until } from "../support/sandbox.js";
import { sameFiles } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { send } from "../support/serving.js";
import { forgeGame, ONE, TWO, TYPE } from "../support/sets.js";
import { onWindows } from "../support/wine.js";

async function serving(windows, ...flags) {
  const server = windows.startEvrfs(["serve", "data", "--json", "--naming", "hex", ...flags]);
  await until(() => server.said().stdout.includes("\n") || server.exitCode !== null);
  if (server.exitCode !== null) throw new Error(server.said().stderr);
  const { dav, page } = JSON.parse(server.said().stdout);
  const statusOf = async (method, path, options) => (await send(dav + path, { method, ...options })).status;
  const quit = () => send(`${page}api/quit`, { method: "POST" }).then(() => server.finished);
  return { dav, pid: server.pid, statusOf, quit };
}

onWindows("litmus passes, a file is saved while it is read, and a kill loses no PUT", async (t, box, windows) => {
  const assets = forgeGame(box.data);
  const { dav, pid, statusOf } = await serving(windows, "--write");
  await statusOf("MKCOL", ".trial");
  const { stdout } = box.attempt(["litmus", "-k", `${dav}.trial/`]);
  t.equal([...stdout.matchAll(/of (\d+) tests run: \1 passed/g)].length, 5, "litmus", { stdout });
  for (const name of ['<c> "d"? *é.', "nul"]) {
    const path = `.trial/${encodeURIComponent(name)}`;
    t.equal(await statusOf("PUT", path, { body: name }), 201, name);
    t.equal((await send(dav + path)).text, name);
  }
  for (const name of ["a:b", "..%5Cup"]) t.equal(await statusOf("PUT", `.trial/${name}`, { body: name }), 400, name);

  // More than the connection holds, so the server still has the file open.
  const first = Buffer.concat(Array(32).fill(noise(2 ** 20)));
  await statusOf("PUT", ONE, { body: first });
  const [reading] = await once(get(dav + ONE), "response");
  t.equal(await statusOf("PUT", ONE, { body: "second" }), 204);
  t.ok(Buffer.concat(await reading.toArray()).equals(first), "the reader keeps its bytes");
  t.equal(await statusOf("DELETE", TWO), 204);

  await kill(pid);
  await windows.run("repack", "data");
  sameFiles(t, contents(box.data), { ...assets, [ONE]: "second", [TWO]: undefined });
  t.same(objections(box.data), []);
});

onWindows("a long folder shows in parts that Windows' client can list", async (t, box, windows) => {
  forge(box.data, [Array.from({ length: 1001 }, (_, at) => [TYPE, BigInt(at + 1), `asset ${at + 1}`])]);
  const { dav, quit } = await serving(windows);
  const folder = `${BASE}/${hex(TYPE)}`;
  const listing = await send(`${dav}${folder}/part%201/`, { method: "PROPFIND", headers: { Depth: 1 } });
  t.equal(listing.text.match(/<D:response>/g).length, 1 + 1000);
  t.ok(listing.bytes.length < 1_000_000);
  box.run("rclone", "-q", "--webdav-url", dav, "copy", `:webdav:${folder}/part 2`, `copy/${folder}`);
  sameFiles(t, readTree(box.path("copy")), { [pathOf(TYPE, 1001n)]: "asset 1001" });
  t.match(await quit(), { status: 0 });
});
