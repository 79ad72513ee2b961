import type * as Levenshtein from "fastest-levenshtein";
import { UsageError } from "./errors.js";
import { loadPackage } from "./packages.js";

/** ` Did you mean "…"?`, or nothing if no candidate is close. */
export function didYouMean(typed: string, candidates: readonly string[]): string {
  const lowered = candidates.map((candidate) => candidate.toLowerCase());
  const wanted = typed.toLowerCase();
  if (lowered.length === 0) return "";
  const { closest, distance } = loadPackage<typeof Levenshtein>("fastest-levenshtein");
  const best = closest(wanted, lowered);
  if (distance(wanted, best) > Math.max(2, wanted.length / 4)) return "";
  return ` Did you mean "${candidates[lowered.indexOf(best)]}"?`;
}

/** Types hold neither a command line nor a caller in plain JavaScript to an option's values. */
export function checkChoice(option: string, value: unknown, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  const hint = didYouMean(String(value), choices);
  throw new UsageError(`${option} must be one of ${choices.join(", ")}, not ${JSON.stringify(value)}.${hint}`);
}
