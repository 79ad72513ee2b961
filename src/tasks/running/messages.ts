import { EvrfsError, errorCode, explain, UsageError } from "../../util/errors.js";
import type { Progress, Warn } from "../../util/task.js";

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
