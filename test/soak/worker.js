// Does each random operation to the mount and then to the reference folder, from "go" until "stop" or a failure.

import { setImmediate as nextTurn } from "node:timers/promises";
import { Random } from "../../scripts/random.ts";
import { chooseOperation, perform } from "./operations.js";

const { worker, seed, mount, reference, spare } = JSON.parse(process.argv[2]);
const random = new Random(seed);
let isWanted = false;

async function work() {
  for (let done = 0; ; done++) {
    await nextTurn();
    if (!isWanted) return { done };
    const operation = chooseOperation(random, worker, reference);
    let bytes;
    try {
      bytes = perform(operation, mount, spare);
    } catch (error) {
      return { done, unfinished: operation, failure: error.message };
    }
    const expected = perform(operation, reference, spare);
    if (expected && !expected.equals(bytes)) return { done, wrong: operation };
  }
}

process.on("message", async (message) => {
  isWanted = message === "go";
  if (isWanted) process.send(await work());
});
process.send("ready");
