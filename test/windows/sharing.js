// Windows lets one program's open file stop another's rename.

import { chmodSync, existsSync } from "node:fs";
import { gameFiles, writeTree } from "../support/files.js";
import { BASE, contents, pathOf } from "../support/forge.js";
import { until } from "../support/sandbox.js";
import { failsWith, sameFiles } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { forgeGame, ONE, TWO, TYPE } from "../support/sets.js";
import { onWindows } from "../support/wine.js";

const [MANIFEST, PACKAGE] = [`D:\\data\\manifests\\${BASE}`, `D:\\data\\packages\\${BASE}_1`];
const inUse = (path) => `${path}: another program has it open. Close the game`;

onWindows("applies at once lose nothing, however each spells the folder", async (t, box, windows) => {
  const assets = forgeGame(box.data);
  windows.mapDrive("e:");
  const spellings = ["D:\\data", "E:\\data", "d:/DATA", "data", "\\\\?\\E:\\data"];
  const mods = spellings.map((_, at) => ({ [pathOf(TYPE, BigInt(100 + at))]: `mod ${at}` }));
  for (const [at, files] of mods.entries()) writeTree(box.path(`mod${at}`), files);
  await Promise.all(spellings.map((data, at) => windows.run("apply", `mod${at}`, data)));
  sameFiles(t, contents(box.data), Object.assign(assets, ...mods));
  t.same(objections(box.data), []);
});

onWindows("a mount under Linux keeps Windows from writing, but not from reading", async (t, box, windows) => {
  forgeGame(box.data);
  writeTree(box.path("mod"), { [ONE]: "modded" });
  box.mount("--write");
  failsWith(t, await windows.evrfs("apply", "mod", "data"), /being edited by process \d+ outside Windows/);
  t.equal(await windows.run("cat", "data", ONE), "one\n");
  box.unmount();
  await windows.run("apply", "mod", "data");
});

onWindows("a file that the game holds is named, and nothing is changed", async (t, box, windows) => {
  const assets = forgeGame(box.data);
  const original = gameFiles(box.data);
  writeTree(box.folder, { [`first/${ONE}`]: "first", [`second/${TWO}`]: "second" });
  await windows.run("apply", "first", "data");
  const modded = gameFiles(box.data);

  let close = await windows.hold(MANIFEST);
  failsWith(t, await windows.evrfs("apply", "second", "data"), inUse(MANIFEST));
  failsWith(t, await windows.evrfs("undo", "data"), inUse(MANIFEST));
  t.match((await windows.json("doctor", "data")).checks.at(-1), { result: "warning", detail: inUse(MANIFEST) });
  await close();
  close = await windows.hold(PACKAGE);
  failsWith(t, await windows.evrfs("undo", "data"), inUse(PACKAGE));
  sameFiles(t, gameFiles(box.data), modded);
  await close();

  await windows.run("apply", "second", "data");
  sameFiles(t, contents(box.data), { ...assets, [ONE]: "first", [TWO]: "second" }, "no undo was left to finish");
  await windows.run("restore", "data");
  sameFiles(t, gameFiles(box.data), original);
});

onWindows("a scanner that lets go is waited for, and a read-only manifest is no obstacle", async (t, box, windows) => {
  const assets = forgeGame(box.data);
  chmodSync(box.path("data/manifests", BASE), 0o444);
  writeTree(box.path("mod"), { [ONE]: "modded" });
  const close = await windows.hold(MANIFEST);
  const applying = windows.startEvrfs(["apply", "mod", "data"]);
  await until(() => existsSync(box.path("data/.evrfs/history/1/old", BASE)));
  await close();
  t.match(await applying.finished, { status: 0 });
  sameFiles(t, contents(box.data), { ...assets, [ONE]: "modded" });
});
