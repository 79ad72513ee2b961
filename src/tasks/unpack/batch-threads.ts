import { once } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import type { Codec } from "../../archive/codec/codec.js";
import { EvrfsError, errorCode, explain } from "../../util/errors.js";
import { type Batch, type LostAsset, writeBatch } from "./batch.js";

/** Four decode faster than most disks write. */
export const LANES = Math.min(availableParallelism(), 4);

/** Writes one batch at a time in each lane. The first lane is this thread, so that small work starts no other. */
export class BatchThreads {
  private readonly threads = new Map<number, Worker>();

  constructor(private readonly codec: Codec) {}

  async write(batch: Batch, lane: number): Promise<LostAsset[]> {
    // The other codecs decode on Node's thread pool by themselves.
    if (lane === 0 || this.codec.name !== "libzstd") return writeBatch(batch, this.codec);
    const thread = this.threads.get(lane) ?? this.start(lane);
    thread.postMessage(batch);
    try {
      const [lost] = await once(thread, "message");
      return lost;
    } catch (cause) {
      throw new EvrfsError(errorCode(cause) ?? "EIO", explain(cause), { cause });
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.threads.values()].map((thread) => thread.terminate()));
  }

  private start(lane: number): Worker {
    const thread = new Worker(new URL("./batch-thread.js", import.meta.url));
    this.threads.set(lane, thread);
    return thread;
  }
}
