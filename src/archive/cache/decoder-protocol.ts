// What the serving thread and the background decoder share. Orders go by message, but no event loop is woken for them: both
// sides watch counters in shared memory. On a virtual machine, waking a thread costs a quarter of decoding a chunk.

import type { MessagePort } from "node:worker_threads";
import type { FrameSource } from "../frame.js";

/** Indexes into the shared counters. Orders are carried out in turn, so one count says which are done. */
export const [STATE, ORDERED, DONE] = [0, 1, 2];

/** Node aborts the process if it ends a thread that is calling C, so the thread says from when and until when it may be. */
export const State = { STARTING: 0, LOADING: 1, READY: 2, STOPPING: 3, STOPPED: 4 } as const;

export interface DecoderData {
  readonly port: MessagePort;
  readonly counters: Int32Array;
}

/** Most frames are one chunk, and take one order. */
export interface Order {
  readonly pass: number;
  /** Comes with a pass's first order. */
  readonly open?: FrameSource;
  readonly fill?: Uint8Array;
  readonly isLast: boolean;
}

export interface Failure {
  readonly pass: number;
  /** The number of the order that failed. */
  readonly order: number;
  readonly message: string;
  /** Reading the package failed, rather than decoding. */
  readonly isReadFailure: boolean;
}
