// How a path that a user has typed is read.

import { stemOf } from "./names/spelling.js";
import { readings, type Sym } from "./symbol.js";

export function stepsOf(path: string): string[] {
  return path.split(process.platform === "win32" ? /[/\\]/ : "/").filter((step) => step !== "" && step !== ".");
}

/** Every symbol that a typed file name could mean. */
export function fileReadings(type: Sym, name: string): Sym[] {
  return [...new Set([...readings(stemOf(type, name)), ...readings(name)])];
}
