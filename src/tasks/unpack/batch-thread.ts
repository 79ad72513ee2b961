// A thread of a `Crew`. A failure ends it, and reaches the crew as the thread's error.

import { on } from "node:events";
import { type MessagePort, parentPort } from "node:worker_threads";
import { libzstdCodec } from "../../archive/codec/libzstd.js";
import { writeBatch } from "./batch.js";

const port = parentPort as MessagePort;
for await (const [batch] of on(port, "message")) port.postMessage(await writeBatch(batch, libzstdCodec()));
