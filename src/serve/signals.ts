import { EvrfsError } from "../util/errors.js";

/** On Windows, SIGHUP is the console window being closed. */
const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Aborts when the process is told to end. The handlers stay, so that a second signal cannot cut the repack short. */
export function endingSignal(): AbortSignal {
  const signalled = new AbortController();
  for (const name of ENDING_SIGNALS) process.on(name, () => signalled.abort(new EvrfsError("EINTR", "interrupted")));
  return signalled.signal;
}
