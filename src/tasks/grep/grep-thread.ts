// One of the `BatchThreads` of a search.

import { workerData } from "node:worker_threads";
import { libzstdCodec } from "../../archive/codec/libzstd.js";
import { serveBatches } from "../unpack/batch-threads.js";
import type { PlannedFrame } from "../unpack/frames.js";
import { searchBatch } from "./batch.js";
import { scanner } from "./scan.js";

const startScan = scanner(workerData);
await serveBatches((frames: PlannedFrame[]) => searchBatch(frames, startScan, libzstdCodec()));
