import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { Random } from "../../scripts/random.ts";
import { Sandbox, TRANSPORTS } from "../support/sandbox.js";
import { Soak } from "./soak.js";

const MB = 1e6;
const MEMORY_LIMIT = 256 * 2 ** 20 + 200 * MB;
/** Before this, the heap is still finding its size. */
const SETTLED_SECONDS = 60;

const text = (value) => ({ type: "string", default: String(value) });
const { values } = parseArgs({ options: { kills: text(240), steady: text(180), seed: text(1) } });
const [kills, steady, seed] = [values.kills, values.steady, values.seed].map(Number);
assert.ok(kills >= 0 && steady > 0 && seed >= 1, "Usage: npm run soak -- [--kills N] [--steady SECONDS] [--seed N]");

function peaksByQuarter(samples, field) {
  const quarter = (index) => samples.slice((index * samples.length) / 4, ((index + 1) * samples.length) / 4);
  return [0, 1, 2, 3].map((index) => Math.max(...quarter(index).map((sample) => sample[field])));
}

for (const transport of TRANSPORTS) {
  const box = new Sandbox(transport);
  const interrupt = () => box.close().finally(() => process.exit(1));
  process.once("SIGINT", interrupt);
  try {
    const soak = await Soak.begin(box, new Random(seed * 7919));
    while (soak.killCount < kills / TRANSPORTS.length) {
      await soak.killEditing();
      await soak.killEnding();
    }
    const samples = await soak.steady(steady);
    const [memory, descriptors] = ["memory", "descriptors"].map((field) => peaksByQuarter(samples, field));

    console.log(`${transport}: ${soak.crew.operations} operations and ${soak.killCount} kills; nothing lost or wrong`);
    for (const [what, count] of Object.entries(soak.kills).sort()) console.log(`  ${count} during ${what}`);
    console.log(`  peak MB by quarter of ${steady} s: ${memory.map((bytes) => Math.round(bytes / MB)).join(", ")}`);
    console.log(`  peak descriptors by quarter: ${descriptors.join(", ")}`);
    assert.ok(Math.max(...memory) < MEMORY_LIMIT, "memory is bounded");
    assert.ok(steady < SETTLED_SECONDS || memory[3] < 1.15 * memory[1], "memory stays flat");
  } finally {
    process.off("SIGINT", interrupt);
    await box.close();
  }
}
