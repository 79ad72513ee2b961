import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { basename, dirname } from "node:path";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { BASE, contents, hex, noise, pathOf } from "../support/forge.js";
import { textOfJsonAsset } from "../support/forge-media.js";
import { forgeMediaGame, JSON_TYPE, symbolOf } from "../support/media-game.js";
import { until } from "../support/sandbox.js";
import { failsWith, onBothTransports, sameFiles, scenario } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { forgeGame, LARGE, ONE, OTHER, TWO, TYPE } from "../support/sets.js";

const NEW = pathOf(TYPE, 0xabcn);

onBothTransports("a repack while mounted leaves what is being written, and readers notice nothing", (t, box) => {
  const assets = forgeGame(box.data);
  box.mount("--write");
  const edits = { [ONE]: "edited", [NEW]: "added", [OTHER]: undefined };
  writeTree(box.mnt, { [ONE]: "edited", [NEW]: "added" });
  rmSync(box.at(OTHER));
  const [reader, writer] = [openSync(box.at(ONE), "r"), openSync(box.at(TWO), "w")];
  try {
    writeSync(writer, "half");
    const { ino } = fstatSync(reader);
    t.match(box.json("repack", "data"), {
      changed: [ONE],
      added: [NEW],
      removed: [OTHER],
      warnings: [/is removed/, /open for writing/],
    });
    sameFiles(t, contents(box.data), { ...assets, ...edits });
    t.same([String(readFileSync(reader)), fstatSync(reader).ino], ["edited", ino]);
    writeSync(writer, " and the rest");
  } finally {
    for (const fd of [reader, writer]) closeSync(fd);
  }
  const whole = { ...assets, ...edits, [TWO]: "half and the rest" };
  sameFiles(t, readTree(box.mnt), whole);
  t.same(box.json("repack", "mnt").changed, [TWO]);
  sameFiles(t, contents(box.data), whole);
  t.match(box.evrfs("unmount", "mnt"), { status: 0, stdout: "Nothing to repack." });
});

onBothTransports("a change under one spelling shows at once under the others", (t, box) => {
  forgeGame(box.data);
  box.mount("--write");
  const spellings = [basename(NEW), "2748", `0x${basename(NEW).toUpperCase()}`].map(
    (name) => `${dirname(box.at(NEW))}/${name}`,
  );
  const seen = () => spellings.map((path) => box.attempt(["cat", path]).stdout);
  t.same(seen(), ["", "", ""]);
  for (const [index, text] of ["first", "again", "longer than before"].entries()) {
    writeFileSync(spellings[index], text);
    t.same(seen(), [text, text, text]);
  }
  rmSync(spellings[1]);
  t.same(seen(), ["", "", ""]);
});

scenario("40 live repacks leave at most 9 packages, and undo walks back through all", (t, box) => {
  const states = [forgeGame(box.data)];
  const stock = gameFiles(box.data);
  const check = (what) => {
    sameFiles(t, contents(box.data), states.at(-1), what);
    t.same(objections(box.data), []);
    t.ok(readdirSync(box.path("data/packages")).filter((name) => name.startsWith(BASE)).length <= 9);
  };
  box.mount("--write");
  for (let round = 1; round <= 40; round++) {
    const edit = { [[ONE, TWO, pathOf(TYPE, BigInt(100 + round))][round % 3]]: noise(1000 * round, round) };
    writeTree(box.mnt, edit);
    box.run("evrfs", "repack", "data");
    states.push({ ...states.at(-1), ...edit });
    check(`repack ${round}`);
  }
  sameFiles(t, readTree(box.mnt), states.at(-1));
  box.unmount();
  while (states.pop() && states.length > 0) {
    box.run("evrfs", "undo", "data");
    check(`undo ${states.length}`);
  }
  sameFiles(t, gameFiles(box.data), stock);
});

scenario("Ctrl-C stops a live repack, and keeps the mount and its edits", async (t, box) => {
  const assets = forgeGame(box.data);
  box.mount("--write");
  const edit = { [LARGE]: Buffer.from(noise(4e6).toString("hex")) };
  writeTree(box.mnt, edit);
  const packages = () => readdirSync(box.path("data/packages"));
  const before = packages();
  const repack = box.start("evrfs", "repack", "data", "--level", "19");
  await until(() => existsSync(box.path("data/.evrfs/history")));
  repack.kill("SIGINT");
  t.match(await repack.finished, { signal: "SIGINT", said: "interrupted" });
  t.same(packages(), before);
  sameFiles(t, contents(box.data), assets);
  t.same(box.json("repack", "data").changed, [LARGE]);
  sameFiles(t, contents(box.data), { ...assets, ...edit });
});

scenario("an --output mount repacks into its folder again and again", (t, box) => {
  const assets = forgeGame(box.data);
  box.mount("--write", "--output", "modded");
  for (const text of ["first", "second"]) {
    writeTree(box.mnt, { [ONE]: text });
    t.match(box.json("status", "data", "--naming", "hex").outputs, [{ pending: { changed: [ONE] } }]);
    t.match(box.evrfs("repack", "data").stderr, `evrfs repack ${box.path("modded")}`);
    box.run("evrfs", "repack", "modded");
    sameFiles(t, contents(box.path("modded")), { ...assets, [ONE]: text });
  }
  box.unmount();
  sameFiles(t, contents(box.data), assets);
});

onBothTransports("--watch packs each save, and status says why it could not", async (t, box) => {
  forgeMediaGame(box.data);
  const [file, watched] = [hex(symbolOf("settings")), () => box.reportedMounts()[0].watch];
  const path = `${BASE}/json/${file}.json`;
  const packed = () => textOfJsonAsset(contents(box.data)[pathOf(JSON_TYPE, symbolOf("settings"))]);
  box.mount("--write", "--watch", "--view", "media");
  box.run("sed", "-i", "s/18/25/", box.at(path));
  await until(() => watched().lastRepack);
  t.equal(packed(), '{"speed":25.0}');

  writeTree(box.mnt, { [path]: '{"speed":' });
  await until(() => watched().failure);
  t.match(box.evrfs("status", "mnt").stdout, new RegExp(`the repack failed: .*${file}.json`));
  failsWith(t, box.evrfs("repack", "data"), `${file}.json`);
  writeTree(box.mnt, { [path]: '{ "speed": 3 }' });
  await until(() => !watched().failure);
  t.equal(packed(), '{"speed":3}');
  t.same(JSON.parse(readFileSync(box.at(path))), { speed: 3 });
});

scenario("--watch needs --write, and rules out --no-repack", (t, box) => {
  forgeGame(box.data);
  failsWith(t, box.evrfs(...box.mountArguments("--watch")), "need --write", 2);
  failsWith(t, box.evrfs(...box.mountArguments("--watch", "--write", "--no-repack")), "contradict", 2);
});
