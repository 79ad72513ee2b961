import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { EvrfsError, explain } from "../../util/errors.js";
import type { Frame } from "../frame.js";
import { type DecoderData, DONE, type Failure, ORDERED, type Order, STATE, State } from "./decoder-protocol.js";
import type { Pass } from "./pass.js";

/** About two chunks: no longer than decoding on this thread would hold up other callers. */
const PATIENCE_MS = 1;
/** Only a disk that hangs takes this long over one chunk. */
const STOP_MS = 30_000;

/** A thread that decodes while this one serves. It starts on first need; until it is ready, there are no passes. */
export class BackgroundDecoder {
  private readonly channel = new MessageChannel();
  private readonly counters = new Int32Array(new SharedArrayBuffer(12));
  private readonly failures = new Map<number, Failure>();
  private starting: NodeJS.Immediate | undefined;
  private death: EvrfsError | undefined;
  private passes = 0;

  /** Pieces must lie in shared memory. */
  open(frame: Frame): Pass | undefined {
    if (this.death) return undefined;
    // Starting takes several milliseconds, so the read that is waiting gets its answer first.
    this.starting ??= setImmediate(() => this.start());
    if (Atomics.load(this.counters, STATE) !== State.READY) return undefined;
    const pass = this.passes++;
    const requested: number[] = [];
    const source = frame.source();
    let left = frame.length;
    return {
      runsAlone: true,
      request: (fill) => {
        const open = left === frame.length ? source : undefined;
        left -= fill.length;
        requested.push(this.order({ pass, open, fill, isLast: left === 0 }));
      },
      collect: (insist) => this.hasDone(pass, requested[0] as number, insist) && requested.shift() !== undefined,
      close: () => {
        this.failures.delete(pass);
        if (left > 0) this.order({ pass, isLast: true });
      },
    };
  }

  close(): void {
    this.death ??= new EvrfsError("EBADF", "the reader was closed");
    clearImmediate(this.starting);
    this.stopThread();
    this.channel.port1.close();
  }

  /** Returns once the thread calls C no more. It then ends by itself. */
  private readonly stopThread = (): void => {
    const { counters } = this;
    process.off("exit", this.stopThread);
    const state = Atomics.exchange(counters, STATE, State.STOPPING);
    if (state !== State.LOADING && state !== State.READY) return;
    Atomics.add(counters, ORDERED, 1);
    Atomics.notify(counters, ORDERED);
    Atomics.wait(counters, STATE, State.STOPPING, STOP_MS);
  };

  private start(): void {
    const workerData: DecoderData = { port: this.channel.port2, counters: this.counters };
    const fail = (cause: unknown) => {
      this.death = new EvrfsError("EIO", `the decoding thread failed: ${explain(cause)}`, { cause });
    };
    try {
      const script = new URL("./decoder-thread.js", import.meta.url);
      new Worker(script, { workerData, transferList: [workerData.port] }).on("error", fail).unref();
      process.on("exit", this.stopThread);
    } catch (error) {
      fail(error);
    }
  }

  /** Returns the order's number, which wraps as the shared counter does. */
  private order(order: Order): number {
    if (!this.death) this.channel.port1.postMessage(order);
    const number = (Atomics.add(this.counters, ORDERED, 1) + 1) | 0;
    Atomics.notify(this.counters, ORDERED);
    return number;
  }

  private hasDone(pass: number, order: number, insist: boolean): boolean {
    const { counters, channel } = this;
    if (this.death) throw this.death;
    const done = Atomics.load(counters, DONE);
    if (insist && isAfter(order, done)) Atomics.wait(counters, DONE, done, PATIENCE_MS);
    if (isAfter(order, Atomics.load(counters, DONE))) return false;

    for (let received = receiveMessageOnPort(channel.port1); received; received = receiveMessageOnPort(channel.port1)) {
      this.failures.set(received.message.pass, received.message);
    }
    const failure = this.failures.get(pass);
    if (!failure || isAfter(failure.order, order)) return true;
    throw failure.isReadFailure ? new EvrfsError("EIO", failure.message) : new Error(failure.message);
  }
}

function isAfter(a: number, b: number): boolean {
  return ((a - b) | 0) > 0;
}
