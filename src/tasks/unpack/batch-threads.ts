import { on, once } from "node:events";
import { type MessagePort, parentPort, Worker } from "node:worker_threads";
import type { Codec } from "../../archive/codec/codec.js";
import { EvrfsError, errorCode, explain } from "../../util/errors.js";

/** Runs one batch at a time in each lane. The first lane is this thread, so that small work starts no other. */
export class BatchThreads<Batch, Result> {
  private readonly threads = new Map<number, Worker>();

  constructor(
    private readonly codec: Codec,
    private readonly runHere: (batch: Batch) => Promise<Result>,
    /** A script that does the same, through `serveBatches`. */
    private readonly elsewhere: { readonly script: URL; readonly workerData?: unknown },
  ) {}

  /** Starts the threads now, so that they load while this one plans their work. */
  prepare(lanes: number): void {
    for (let lane = 1; lane < lanes && this.hasThreads; lane++) this.start(lane);
  }

  async run(batch: Batch, lane: number): Promise<Result> {
    if (lane === 0 || !this.hasThreads) return this.runHere(batch);
    const thread = this.threads.get(lane) ?? this.start(lane);
    thread.postMessage(batch);
    try {
      const [result] = await once(thread, "message");
      return result;
    } catch (cause) {
      throw new EvrfsError(errorCode(cause) ?? "EIO", explain(cause), { cause });
    }
  }

  async close(): Promise<void> {
    await Promise.all([...this.threads.values()].map((thread) => thread.terminate()));
  }

  /** The other codecs decode on Node's thread pool by themselves. */
  private get hasThreads(): boolean {
    return this.codec.name === "libzstd";
  }

  private start(lane: number): Worker {
    const { script, workerData } = this.elsewhere;
    // The process's own flags, such as --input-type, may not suit a thread.
    const thread = new Worker(script, { workerData, execArgv: [] });
    // One that fails while idle is started again for its first batch, which then gets the error.
    thread.on("error", () => this.threads.delete(lane));
    this.threads.set(lane, thread);
    return thread;
  }
}

/** The life of one such thread. A failure ends it, and comes back as the thread's error. */
export async function serveBatches<Batch>(run: (batch: Batch) => Promise<unknown>): Promise<void> {
  const port = parentPort as MessagePort;
  for await (const [batch] of on(port, "message")) port.postMessage(await run(batch));
}
