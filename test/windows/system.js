// What Windows does differently: libraries, paths, quotes and the user's folders.

import { cpSync, existsSync, readdirSync, renameSync } from "node:fs";
import { writeTree } from "../support/files.js";
import { BASE, contents, forge, hex } from "../support/forge.js";
import { failsWith, sameFiles } from "../support/scenario.js";
import { forgeGame, ONE, TYPE } from "../support/sets.js";
import { fromWindows, LIBRARIES, onWindows } from "../support/wine.js";

async function doctor(windows, options) {
  const { status, stdout } = await windows.startEvrfs(["doctor", "--json"], options).finished;
  const { checks } = JSON.parse(stdout);
  return { status, stdout, ...Object.fromEntries(checks.map(({ name, result }) => [name, result])) };
}

onWindows("doctor passes, gives no advice for Linux, and names a missing drive", async (t, _, windows) => {
  const found = await doctor(windows);
  t.match(found, { status: 0, "node codec": "ok", "portable codec": "ok", "state folder": "ok" });
  t.notMatch(found.stdout, /apt|sudo|fuse\.conf/);
  t.match(found.stdout, /AppData\\\\Local\\\\evrfs/);
  t.match(await doctor(windows, { env: { XDG_STATE_HOME: "Q:\\state" } }), { status: 1, "state folder": "problem" });
});

onWindows("no library is loaded from the current folder", async (t, box, windows) => {
  cpSync(LIBRARIES, box.folder, { recursive: true });
  // As on a Windows without the Visual C++ runtime, which the portable codec asks for by name.
  const bare = { WINEDLLOVERRIDES: "vcruntime140=n" };
  const installed = fromWindows("C:\\windows\\system32\\vcruntime140.dll");
  renameSync(installed, `${installed}.away`);
  try {
    const here = await doctor(windows, { env: bare });
    t.match(here, { status: 0, "libzstd codec": "warning", "portable codec": "warning", "node codec": "ok" });
    const onPath = await doctor(windows, { env: { ...bare, WINEPATH: "D:\\" } });
    t.match(onPath, { "libzstd codec": "ok", "portable codec": "ok" }, "the same files load from the PATH");
  } finally {
    renameSync(`${installed}.away`, installed);
  }
  t.match(await doctor(windows, { env: { WINEPATH: "." } }), { "libzstd codec": "warning" });
});

onWindows("each codec reads what the others wrote", async (t, box, windows) => {
  const assets = forgeGame(box.data);
  cpSync(LIBRARIES, box.path("libraries"), { recursive: true });
  let from = "data";
  for (const codec of ["libzstd", "node", "portable"]) {
    const compact = ["compact", from, "--output", codec, "--codec", codec];
    t.match(await windows.startEvrfs(compact, { env: { WINEPATH: "D:\\libraries" } }).finished, { status: 0 });
    sameFiles(t, contents(box.path(codec)), assets, codec);
    from = codec;
  }
});

onWindows("paths may be long, have the \\\\?\\ prefix, or be typed in capitals", async (t, box, windows) => {
  const deep = ["Spiele für 🎮", "a".repeat(120), "b".repeat(120), "data"];
  const assets = forgeGame(box.path(...deep));
  writeTree(box.path("mod"), { [ONE]: "modded" });
  await windows.run("apply", "\\\\?\\D:\\mod", `\\\\?\\D:\\${deep.join("\\")}`, "--output=\\\\?\\D:\\out");
  sameFiles(t, contents(box.path("out")), { ...assets, [ONE]: "modded" });

  await windows.run("apply", "mod", [...deep, "manifests", BASE].join("\\").toUpperCase());
  const stored = (part) => readdirSync(box.path(...deep, part)).filter((name) => name.startsWith("48"));
  t.same(stored("packages").sort(), [`${BASE}_0`, `${BASE}_1`]);
  t.same(stored("manifests").sort(), [BASE, `${BASE}.bak`]);
});

onWindows("the launcher takes the docs' quotes from cmd.exe, and passes on exit codes", async (t, box, windows) => {
  forgeGame(box.path("Echo VR"));
  const listed = box.run("evrfs", "ls", "Echo VR", "*0001");
  t.match(await windows.type(`evrfs ls "Echo VR" '*0001'`).finished, { status: 0, stdout: listed });
  t.match(await windows.type(`evrfs verify "D:\\Echo VR\\"`).finished, { status: 0 });
  failsWith(t, await windows.type("evrfs verify nowhere").finished, "no such file");
  failsWith(t, await windows.type("evrfs verify --wrong").finished, "unknown option", 2);
});

onWindows("name lists are read from %APPDATA% and from the old place", async (t, box, windows) => {
  const names = ["from_appdata", "from_home", "aux"];
  const symbols = box.json("hash", ...names).map((each) => BigInt(`0x${each.hex}`));
  forge(box.data, [symbols.map((symbol) => [TYPE, symbol, "x"])]);
  writeTree(windows.appData("Roaming/evrfs/names"), { "a.txt": "from_appdata\r\naux\r\n" });
  writeTree(windows.appData("../.config/evrfs/names"), { "b.txt": "from_home\r\n" });
  await windows.run("extract", "data", "out");
  t.same(readdirSync(box.path("out/r14netclient", hex(TYPE))).sort(), [...names.slice(0, 2), hex(symbols[2])].sort());
});

onWindows("mount points to serve", async (t, box, windows) => {
  forgeGame(box.data);
  for (const flags of [[], ["--foreground"]]) {
    failsWith(t, await windows.evrfs("mount", "data", "mnt", ...flags), /no FUSE.*`evrfs serve`/);
  }
  t.notOk(existsSync(box.mnt));
});
