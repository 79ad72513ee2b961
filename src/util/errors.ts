import { getSystemErrorMap } from "node:util";

/** A failure with a message fit for users. `code` is an errno name, which is what a mount replies with. */
export class EvrfsError extends Error {
  override readonly name: string = "EvrfsError";

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The request was wrong, not the data. */
export class UsageError extends EvrfsError {
  constructor(message: string) {
    super("EINVAL", message);
  }
}

export const IN_USE = "another program has it open. Close the game, and whatever else uses it, then try again.";

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** An error in words: "<path>: no space left on device" rather than Node's "ENOSPC: …, write". */
export function explain(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  const { errno, path } = error as NodeJS.ErrnoException;
  const [code, words] = (errno === undefined ? undefined : getSystemErrorMap().get(errno)) ?? [];
  if (words === undefined) return error.message;
  const reason = code === "EBUSY" && process.platform === "win32" ? IN_USE : words;
  return path === undefined ? reason : `${path}: ${reason}`;
}

/** Says which file a failure is about, for calls that knew only a descriptor. */
export function about(path: string, cause: unknown): EvrfsError {
  const reason = explain(cause);
  const message = reason.startsWith(`${path}: `) ? reason : `${path}: ${reason}`;
  return new EvrfsError(errorCode(cause) ?? "EIO", message, { cause });
}

/** Runs a file operation for which "no such file" is an answer. */
export function ifExists<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    const code = errorCode(error);
    if (code === "ENOENT" || code === "ENOTDIR") return undefined;
    throw error;
  }
}
