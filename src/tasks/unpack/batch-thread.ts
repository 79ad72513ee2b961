// One of the `BatchThreads` that write assets.

import { libzstdCodec } from "../../archive/codec/libzstd.js";
import { type Batch, writeBatch } from "./batch.js";
import { serveBatches } from "./batch-threads.js";

await serveBatches((batch: Batch) => writeBatch(batch, libzstdCodec()));
