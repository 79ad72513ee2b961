// One of the pool's threads. Its first message says that it is ready. A failure ends it, since Basis may not be sound
// afterwards, and comes back as the thread's error.

import { type MessagePort, parentPort } from "node:worker_threads";
import { JOBS, type JobName } from "./jobs.js";
import { arraysIn, buffersOf, release } from "./release.js";

const port = parentPort as MessagePort;
port.on("message", ({ name, input }: { name: JobName; input: never }) => {
  const output = JOBS[name](input);
  port.postMessage(output, buffersOf(arraysIn(output)));
  release(...arraysIn(input));
});
port.postMessage("ready");
