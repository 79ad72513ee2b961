// Sets that are large enough for `extract` to share among threads. With two cores, the second frame goes to another one.

import { mkdirSync } from "node:fs";
import { CODECS } from "../support/codecs.js";
import { readTree, writeTree } from "../support/files.js";
import { forge, noise, pathOf } from "../support/forge.js";
import { failsWith, sameFiles, scenario } from "../support/scenario.js";
import { TYPE } from "../support/sets.js";

const FILES = [0n, 1n, 2n, 3n, 4n, 5n];
const SECOND = pathOf(TYPE, 1n);

function forgeLarge(data, options) {
  const frames = FILES.map((file) => [[TYPE, file, Buffer.alloc(17e6, noise(9973, Number(file)))]]);
  return forge(data, frames, options);
}

/** The files in `out` are whole, whichever they are. Returns how many there are. */
function countWholeFiles(t, box, assets) {
  const found = readTree(box.path("out"));
  sameFiles(t, found, Object.fromEntries(Object.keys(found).map((path) => [path, assets[path]])));
  return Object.keys(found).length;
}

for (const codec of CODECS) {
  const extract = (box, ...flags) => box.evrfs("extract", "data", "out", "--naming", "hex", "--codec", codec, ...flags);

  scenario(`${codec}: damage on any thread costs only its frame`, (t, box) => {
    const spoilChecksums = ({ frames, packages }) => {
      for (const { offset, compressed } of frames.slice(0, 2)) packages[0][offset + compressed - 1] ^= 1;
    };
    const assets = forgeLarge(box.data, { checksum: true, tweak: spoilChecksums });
    const { status, stdout } = extract(box, "--json");
    t.equal(status, 1);
    t.match(JSON.parse(stdout), {
      files: 4,
      lost: [{ reason: "frame 0 is damaged" }, { reason: "frame 1 is damaged" }],
    });
    sameFiles(t, readTree(box.path("out")), { ...assets, [pathOf(TYPE, 0n)]: undefined, [SECOND]: undefined });
  });

  scenario(`${codec}: a failure to write on another thread ends the work, and names the file`, (t, box) => {
    const assets = forgeLarge(box.data);
    mkdirSync(box.path("out", SECOND), { recursive: true });
    failsWith(t, extract(box, "--force"), new RegExp(`out/${SECOND}: .*directory`));
    t.ok(countWholeFiles(t, box, assets) > 0);
  });
}

scenario("Ctrl-C leaves only whole files", async (t, box) => {
  const assets = forgeLarge(box.data);
  // Sent from inside, so that it comes while the first frames are under way however slow the machine is.
  const program = `
    import { existsSync } from "node:fs";
    const watch = () => (existsSync("out") ? process.kill(process.pid, "SIGINT") : setImmediate(watch));
    watch();
    await import("./.bin/evrfs");`;
  writeTree(box.folder, { "interrupted.mjs": program });
  const { finished } = box.start("node", "interrupted.mjs", "extract", "data", "out", "--naming", "hex");
  t.match(await finished, { signal: "SIGINT", said: "interrupted" });
  t.ok(countWholeFiles(t, box, assets) < FILES.length);
});
