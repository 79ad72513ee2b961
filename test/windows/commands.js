// Every command gives under Windows what it gives under Linux.

import { cpSync } from "node:fs";
import { readTree, writeTree } from "../support/files.js";
import { contents, noise } from "../support/forge.js";
import { tone, wav } from "../support/forge-media.js";
import { png, smoothPicture, texture, textureAssets } from "../support/forge-textures.js";
import { forgeMediaGame } from "../support/media-game.js";
import { sameFiles } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { LARGE, ONE, TYPE } from "../support/sets.js";
import { onWindows } from "../support/wine.js";

const STEPS = [
  "info data",
  "manifest data",
  "hash sample_disc",
  "ls data -l",
  "ls data --view media",
  `cat data ${LARGE}`,
  "cat data --view media textures/disc.png json/settings.json sounds/effects/11.wav",
  "grep disc_speed data",
  "grep goals data --view media",
  "extract data raw",
  "extract data media --view media",
  "build raw/r14netclient built --set mine",
  "apply raw-mod data",
  "apply raw-mod original --output copy",
  "apply media-mod.zip data",
  "apply media-mod original --pack pack",
  "status data",
  "export data exported",
  "export data exported.zip",
  "apply exported.zip original --output second",
  "diff data original",
  "compact data --output compact",
  "repack data",
  "discard data --yes",
  "undo data raw-mod",
  "redo data",
  "verify data",
  "restore data",
  "forget data --yes",
  "completions bash",
  "man",
];
const TREES = ["raw", "media", "exported"];
const DATA_FOLDERS = ["data", "built", "copy", "second", "compact"];
/** These have tests of their own. */
const ELSEWHERE = ["mount", "unmount", "doctor", "serve"];

function prepare(box, folder) {
  const plain = [[[TYPE, 1n, "one\n"]], [[TYPE, 4n, noise(2_000_000)]]];
  forgeMediaGame(`${folder}/data`, [...plain, textureAssets("disc", texture())]);
  writeTree(folder, { "data/.evrfs/names/more": "disc\n", [`raw-mod/${ONE}`]: "modded" });
  writeTree(`${folder}/media-mod`, {
    "textures/disc.png": png(smoothPicture(64)),
    "json/settings.json": '\uFEFF{\r\n  "speed": 25.0\r\n}\r\n',
    "sounds/effects/11.wav": wav(tone(300)),
  });
  box.run("env", "-C", folder, "zip", "-qr", "media-mod.zip", "media-mod");
  cpSync(`${folder}/data`, `${folder}/original`, { recursive: true });
}

/** Less what is bound to differ: the folder, its slashes and the time. */
function comparable(status, bytes, folder) {
  const text = bytes.toString("latin1").replace(/\\+/g, "/").replaceAll(folder, "");
  return { status, text: text.replace(/\d{4}-\d\d-\d\d.\d\d:\d\d\S*/g, "") };
}

onWindows("every command matches Linux", async (t, box, windows) => {
  const [here, there] = [box.path("linux"), box.path("windows")];
  prepare(box, here);
  cpSync(here, there, { recursive: true });
  for (const step of STEPS) {
    const words = step.split(" ");
    const running = windows.startEvrfs(words, { cwd: there });
    const linux = box.attempt(["evrfs", ...words], { cwd: here, encoding: "buffer" });
    const { status, bytes, stderr } = await running.finished;
    t.equal(status, words[0] === "diff" ? 1 : 0, step, { stderr });
    t.same(comparable(status, bytes, "D:/windows"), comparable(linux.status, linux.stdout, here), step);
  }
  for (const tree of TREES) sameFiles(t, readTree(`${there}/${tree}`), readTree(`${here}/${tree}`), tree);
  for (const data of DATA_FOLDERS) {
    sameFiles(t, contents(`${there}/${data}`), contents(`${here}/${data}`), data);
    t.same(objections(`${there}/${data}`), []);
  }

  const commands = [...box.run("evrfs", "--help").matchAll(/^ {2}evrfs (\w+) {2}/gm)].map(([, name]) => name);
  const run = [...STEPS.map((step) => step.split(" ")[0]), ...ELSEWHERE];
  t.same(new Set(run), new Set(commands), "no command is left out");
});
