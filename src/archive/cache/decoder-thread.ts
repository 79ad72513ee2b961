// The second thread of a mount: it reads and decodes what `BackgroundDecoder` orders, without an event loop.

import { receiveMessageOnPort, workerData } from "node:worker_threads";
import { EvrfsError, explain } from "../../util/errors.js";
import type { FrameStream } from "../codec/codec.js";
import { libzstdCodec } from "../codec/libzstd.js";
import { compressedFrame } from "../frame.js";
import { type DecoderData, DONE, type Failure, ORDERED, type Order, STATE, State } from "./decoder-protocol.js";

const { port, counters } = workerData as DecoderData;
const streams = new Map<number, FrameStream>();

function close(pass: number): void {
  streams.get(pass)?.close();
  streams.delete(pass);
}

function carryOut({ pass, open, fill, isLast }: Order): void {
  if (open) streams.set(pass, libzstdCodec().stream(compressedFrame(open)));
  // After a failure there is no stream, and the pass's other buffers may be in use again.
  if (fill) streams.get(pass)?.readSync(Buffer.from(fill.buffer, fill.byteOffset, fill.length));
  if (isLast) close(pass);
}

function obeyOrders(): void {
  for (let done = 0; ; ) {
    while (Atomics.load(counters, ORDERED) === done) Atomics.wait(counters, ORDERED, done);
    if (Atomics.load(counters, STATE) !== State.READY) return;
    const order = receiveMessageOnPort(port)?.message as Order;
    done = (done + 1) | 0;
    try {
      carryOut(order);
    } catch (error) {
      close(order.pass);
      const failure: Failure = {
        pass: order.pass,
        order: done,
        message: explain(error),
        isReadFailure: error instanceof EvrfsError,
      };
      port.postMessage(failure);
    }
    Atomics.store(counters, DONE, done);
    Atomics.notify(counters, DONE);
  }
}

function advance(from: number, to: number): boolean {
  return Atomics.compareExchange(counters, STATE, from, to) === from;
}

try {
  if (advance(State.STARTING, State.LOADING)) {
    libzstdCodec();
    if (advance(State.LOADING, State.READY)) obeyOrders();
    for (const stream of streams.values()) stream.close();
  }
} finally {
  Atomics.store(counters, STATE, State.STOPPED);
  Atomics.notify(counters, STATE);
}
