import { rmSync } from "node:fs";
import { availableParallelism, cpus, release, tmpdir, totalmem } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { formatSize } from "../../src/util/text.js";
import { DAEMON } from "./daemon.js";
import { FULL_SIZE } from "./full-size.js";
import { HISTORY } from "./history.js";
import { LIVE } from "./live.js";
import { MEDIA } from "./media.js";
import { MODS } from "./mods.js";
import { PAGE } from "./page.js";
import { READING } from "./reading.js";
import { HEADING, rowText } from "./report.js";
import { SEARCHING } from "./searching.js";
import { Sets } from "./sets.js";
import { WEBDAV } from "./webdav.js";
import { WRITING } from "./writing.js";

const USUAL = {
  ...READING,
  ...DAEMON,
  ...WRITING,
  ...LIVE,
  ...MEDIA,
  ...MODS,
  ...HISTORY,
  ...SEARCHING,
  ...PAGE,
  ...WEBDAV,
};
const EXPERIMENTS = { ...USUAL, ...FULL_SIZE };

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    folder: { type: "string", default: join(tmpdir(), "evrfs-bench") },
    runs: { type: "string", default: "5" },
  },
});
const runs = Number(values.runs);
if (!(runs >= 1) || positionals.some((name) => !(name in EXPERIMENTS))) {
  console.error(`Usage: npm run bench -- [--folder DIR] [--runs N] [${Object.keys(EXPERIMENTS).join(" | ")}]...`);
  process.exit(2);
}

const sets = new Sets(resolve(values.folder));
console.log(
  `${availableParallelism()} × ${cpus()[0]?.model}, ${formatSize(totalmem())}, Linux ${release()}, Node ${process.version}; medians of ${runs}\n`,
);
console.log(HEADING);
for (const [name, experiment] of Object.entries(EXPERIMENTS)) {
  if (positionals.length > 0 ? !positionals.includes(name) : !(name in USUAL)) continue;
  for (const row of await experiment({ sets, runs })) console.log(rowText(row));
}
rmSync(join(sets.folder, "scratch"), { recursive: true, force: true });
console.error(`The sets stay in ${sets.folder} for the next run.`);
