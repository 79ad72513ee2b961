import { createRequire } from "node:module";
import type * as Koffi from "koffi";

/** Loads koffi on first use: where it has no binary, everything that does not call C still works. */
export function loadKoffi(): typeof Koffi {
  return createRequire(import.meta.url)("koffi") as typeof Koffi;
}

/** A C function's `.async` form, as a promise. */
export function onThreadPool<Args extends unknown[]>(fn: Koffi.KoffiFunc<(...args: Args) => number>, ...args: Args) {
  return new Promise<number>((resolve, reject) => {
    fn.async(...args, (error: unknown, result: number) => (error ? reject(error) : resolve(result)));
  });
}
