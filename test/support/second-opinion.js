// Sets written by other tools, and an independent checker. They lie beside the checkout, where they are to be had.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readTables } from "./forge.js";

export const SHARED = fileURLToPath(new URL("../../../shared", import.meta.url));
export const HAS_SHARED = existsSync(join(SHARED, "tools/evrset.py"));
export const FOREIGN_SETS = (HAS_SHARED ? readdirSync(join(SHARED, "sets")) : []).filter((name) =>
  existsSync(join(SHARED, "sets", name, "SHA256SUMS")),
);
export const BREAK_RULE_2 = ["echotools-build", "goopsie-replace"];

function runTool(tool, ...args) {
  const options = { encoding: "utf8", maxBuffer: 2 ** 28 };
  const { status, stdout, stderr } = spawnSync("python3", [join(SHARED, `tools/${tool}.py`), ...args], options);
  if (stderr) throw new Error(stderr);
  return { status, stdout };
}

export const evrset = (...args) => runTool("evrset", ...args);

/** A checker's complaints; none where it is not there. "evrmedia" looks inside the assets. */
export function objections(data, checker = "evrset") {
  const { status, stdout } = HAS_SHARED ? runTool(checker, "check", data) : { status: 0 };
  return status === 0 ? [] : stdout.trim().split("\n");
}

/** As `objections`, but for the one that a fold cannot avoid between two renames: see docs/history.md. */
export function objectionsAfterKill(data) {
  const isExcused = (line) => line.endsWith("one end row per package") && isHalfFolded(data, line.split(":")[0]);
  return objections(data).filter((line) => !isExcused(line));
}

/** The end rows are in order, and the only ones with a wrong size are of packages that hold no frame. */
function isHalfFolded(data, set) {
  const { frames, packageCount } = readTables(data, set);
  const [live, ends] = [frames.slice(0, -packageCount), frames.slice(-packageCount)];
  const isRight = (end, number) =>
    end.package === number &&
    end.length === 0 &&
    (end.offset === statSync(join(data, "packages", `${set}_${number}`)).size ||
      live.every((frame) => frame.package !== number));
  return live.every(({ length }) => length > 0) && ends.every(isRight);
}

/** As `objections`, for what is inside the assets. */
export function mediaObjections(data) {
  if (!HAS_SHARED) return [];
  const { status, stdout, stderr } = spawnSync("python3", [join(SHARED, "tools/evrmedia.py"), "check", data], {
    encoding: "utf8",
  });
  return status === 0 ? [] : `${stdout}${stderr}`.trim().split("\n");
}

/** `sha256sum` lines, as hashes by path. */
export function parseSums(text) {
  return Object.fromEntries([...text.matchAll(/^(\w{64}) [ *](.*)$/gm)].map(([, hash, path]) => [path, hash]));
}
