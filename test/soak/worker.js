// Does each random operation to the mount and then to the reference folder, from "go" until "stop" or a failure.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { Random } from "../../scripts/random.ts";
import { sha256 } from "../support/forge.js";
import { GAMES } from "./games.js";
import { perform } from "./operations.js";

const { view, worker, seed, mount, reference, spare } = JSON.parse(process.argv[2]);
const game = GAMES[view];
const random = new Random(seed);
let isWanted = false;

/** Adds the hash of each file that an operation has finished to `versions`. */
async function work(versions) {
  for (let done = 0; ; done++) {
    await nextTurn();
    if (!isWanted) return { done };
    const operation = game.choose(random, worker, reference);
    let bytes;
    try {
      bytes = perform(game, operation, mount, spare);
    } catch (error) {
      return { done, unfinished: operation, failure: `${error.message}, in ${JSON.stringify(operation)}` };
    }
    const expected = perform(game, operation, reference, spare);
    if (expected && !expected.equals(bytes)) return { done, wrong: operation };
    if (!["read", "rename", "unlink"].includes(operation.kind))
      versions.push(sha256(readFileSync(join(reference, operation.path))));
  }
}

process.on("message", async (message) => {
  isWanted = message === "go";
  const versions = [];
  if (isWanted) process.send({ ...(await work(versions)), versions });
});
process.send("ready");
