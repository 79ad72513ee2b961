import { MessageChannel } from "node:worker_threads";

const { port1: nowhere } = new MessageChannel();
nowhere.close();

/**
 * Frees arrays now, with all that shares their buffers, by sending them nowhere. Left to the collector, each thread piles
 * up some 60 MB of them.
 */
export function release(...arrays: Uint8Array[]): void {
  nowhere.postMessage(undefined, buffersOf(arrays));
}

export function arraysIn(message: object): Uint8Array[] {
  return Object.values(message).filter((value) => value instanceof Uint8Array);
}

/** Those that have not been sent away already. */
export function buffersOf(arrays: readonly Uint8Array[]): ArrayBuffer[] {
  return [...new Set(arrays.map(({ buffer }) => buffer as ArrayBuffer))].filter(({ byteLength }) => byteLength > 0);
}
