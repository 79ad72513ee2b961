import type { IncomingMessage, ServerResponse } from "node:http";
import { HttpError } from "./failure.js";

/** A request that came with the secret, and its reply. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** The decoded steps of the path after the secret. A final slash gives a last step of "". */
  readonly steps: readonly string[];
  readonly query: URLSearchParams;
}

/** What it throws becomes the reply, if that has not begun. */
export type Handler = (exchange: Exchange) => Promise<void>;

export function decodeSteps(steps: readonly string[]): string[] {
  try {
    return steps.map(decodeURIComponent);
  } catch {
    throw new HttpError(400, "the path is not valid UTF-8");
  }
}
