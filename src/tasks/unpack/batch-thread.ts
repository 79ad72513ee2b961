// One of `BatchThreads`. A failure ends it, and comes back as the thread's error.

import { on } from "node:events";
import { type MessagePort, parentPort } from "node:worker_threads";
import { libzstdCodec } from "../../archive/codec/libzstd.js";
import { writeBatch } from "./batch.js";

const port = parentPort as MessagePort;
for await (const [batch] of on(port, "message")) port.postMessage(await writeBatch(batch, libzstdCodec()));
