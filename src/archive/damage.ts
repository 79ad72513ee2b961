import { EvrfsError, explain } from "../util/errors.js";

/** The bytes are at fault, so trying again will not help. */
export class Damage extends EvrfsError {}

/** Blames `what` for a codec's error, unless the failure was ours or the disk's. */
export function decodingFailure(what: string, cause: unknown): EvrfsError {
  if (cause instanceof EvrfsError) return cause;
  // In V8's words, and in zstd's.
  return /allocation (?:failed|error)/i.test(explain(cause))
    ? new EvrfsError("ENOMEM", `${what} cannot be decoded: out of memory`, { cause })
    : new Damage("EIO", `${what} is damaged: ${explain(cause)}`, { cause });
}
