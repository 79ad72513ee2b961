import type * as Koffi from "koffi";
import { EvrfsError, explain } from "./errors.js";
import { loadPackage } from "./packages.js";

/** Loads koffi on first use: where it has no binary, everything that does not call C still works. */
export function loadKoffi(): typeof Koffi {
  return loadPackage("koffi");
}

/** koffi refuses more than 256 at once, and the thread pool runs only a few. */
const MAX_CALLS_IN_FLIGHT = 64;
let callsInFlight = 0;
const waiting: (() => void)[] = [];

/** A C function's `.async` form, as a promise. It rejects only if the call could not be made. */
export async function onThreadPool<Args extends unknown[]>(
  fn: Koffi.KoffiFunc<(...args: Args) => number>,
  ...args: Args
) {
  if (callsInFlight < MAX_CALLS_IN_FLIGHT) callsInFlight++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await new Promise<number>((resolve, reject) => {
      fn.async(...args, (error: unknown, result: number) => (error ? reject(error) : resolve(result)));
    });
  } catch (cause) {
    throw new EvrfsError("EIO", `evrfs could not call a system library: ${explain(cause)}`, { cause });
  } finally {
    const next = waiting.shift();
    if (next) next();
    else callsInFlight--;
  }
}
