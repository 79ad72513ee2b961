import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { Random } from "../../scripts/random.ts";
import { Sandbox, TRANSPORTS } from "../support/sandbox.js";
import { GAMES } from "./games.js";
import { Soak } from "./soak.js";

const MB = 1e6;
const MEMORY_LIMIT = 256 * 2 ** 20 + 200 * MB;
/** Before this, the heap is still finding its size. */
const WARM_UP_SECONDS = 60;

const text = (value) => ({ type: "string", default: String(value) });
const { values } = parseArgs({
  options: {
    kills: text(240),
    minutes: text(Number.POSITIVE_INFINITY),
    editing: text(1.5),
    steady: text(180),
    seed: text(1),
    view: { type: "string" },
    progress: { type: "boolean" },
  },
});
const [kills, minutes, editing, steady, seed] = ["kills", "minutes", "editing", "steady", "seed"].map((name) =>
  Number(values[name]),
);
const games = Object.values(GAMES).filter(({ view }) => view === (values.view ?? view));
assert.ok(
  kills >= 0 && minutes > 0 && editing > 0 && steady > 0 && seed >= 1 && games.length > 0,
  "Usage: npm run soak -- [--kills N] [--minutes N] [--editing SECONDS] [--steady SECONDS] [--seed N] [--view raw|media] [--progress]",
);
const rounds = games.flatMap((game) => TRANSPORTS.map((transport) => ({ game, transport })));

const inMegabytes = (sizes) => sizes.map((bytes) => Math.round(bytes / MB)).join(", ");

function peaksByQuarter(samples, field) {
  const quarter = (index) => samples.slice((index * samples.length) / 4, ((index + 1) * samples.length) / 4);
  return [0, 1, 2, 3].map((index) => Math.max(...quarter(index).map((sample) => sample[field])));
}

for (const { game, transport } of rounds) {
  const box = new Sandbox(transport);
  const interrupt = () => box.close().finally(() => process.exit(1));
  process.once("SIGINT", interrupt);
  try {
    const soak = await Soak.begin(box, game, new Random(seed * 7919), editing);
    const deadline = Date.now() + (60_000 * minutes) / rounds.length;
    while (soak.killCount < kills / rounds.length && Date.now() < deadline) {
      await soak.killEditing();
      await soak.killLiveRepack();
      await soak.killEnding();
      if (values.progress) console.error(`${game.view} view, ${transport}: ${soak.killCount} kills`);
    }
    const samples = await soak.steady(steady);
    const [memory, cache, descriptors] = ["memory", "cache", "descriptors"].map((field) =>
      peaksByQuarter(samples, field),
    );

    console.log(
      `${game.view} view, ${transport}: ${soak.workload.operations} operations, ${soak.liveRepacks} live repacks and ${soak.killCount} kills; nothing lost or wrong`,
    );
    for (const [what, count] of Object.entries(soak.kills).sort()) console.log(`  ${count} during ${what}`);
    console.log(`  peak MB by quarter of ${steady} s: ${inMegabytes(memory)}; of which cache: ${inMegabytes(cache)}`);
    console.log(`  peak descriptors by quarter: ${descriptors.join(", ")}`);
    assert.ok(Math.max(...memory) < MEMORY_LIMIT, "memory is bounded");
    assert.ok(steady < WARM_UP_SECONDS || memory[3] < 1.15 * memory[1], "memory stays flat");
  } finally {
    process.off("SIGINT", interrupt);
    await box.close();
  }
}
