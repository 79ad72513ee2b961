// What passes between a daemon and those who wait on it. On the control socket these are lines of JSON: one request for
// each connection, then messages in return.

import type { Socket } from "node:net";
import { createInterface } from "node:readline";
import { EvrfsError, errorCode, explain, UsageError } from "../../util/errors.js";
import type { Progress, Warn } from "../../util/task.js";
import type { Ending } from "./types.js";

export type ControlRequest =
  | { readonly command: "status" }
  | { readonly command: "unmount"; readonly ending?: Ending }
  | { readonly command: "repack"; readonly level?: number };

/** May follow a request, to stop its work. */
export const ABORT = { command: "abort" } as const;
/** The error code of a daemon that takes no more work, and will let go of its data by itself. */
export const IS_ENDING = "ESHUTDOWN";

/** What a daemon tells the process that is waiting on it. A result or an error is the last word. */
export type Message<Result> =
  | { readonly warning: string }
  | { readonly progress: Progress }
  | { readonly result: Result }
  | { readonly error: { code: string; message: string; stack?: string; isUsage: boolean } };

export interface Listener {
  readonly onWarning?: Warn;
  readonly onProgress?: (progress: Progress) => void;
}

export function errorMessage(error: unknown): Message<never> {
  const stack = error instanceof Error ? error.stack : undefined;
  return {
    error: { code: errorCode(error) ?? "EIO", message: explain(error), stack, isUsage: error instanceof UsageError },
  };
}

export function deliver<Result>(
  message: Message<Result>,
  listener: Listener,
  resolve: (result: Result) => void,
  reject: (error: Error) => void,
): void {
  if ("warning" in message) listener.onWarning?.(message.warning);
  else if ("progress" in message) listener.onProgress?.(message.progress);
  else if ("result" in message) resolve(message.result);
  else {
    const { code, message: text, stack, isUsage } = message.error;
    reject(Object.assign(isUsage ? new UsageError(text) : new EvrfsError(code, text), { stack }));
  }
}

export function lineOf(message: object): string {
  return `${JSON.stringify(message)}\n`;
}

/** Newer Node versions repeat the socket's errors here. */
export function linesOf(socket: Socket) {
  return createInterface({ input: socket }).on("error", () => {});
}
