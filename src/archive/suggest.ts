import { closest, distance } from "fastest-levenshtein";

/** ` Did you mean "…"?`, or nothing if no candidate is close. */
export function didYouMean(typed: string, candidates: readonly string[]): string {
  const lowered = candidates.map((candidate) => candidate.toLowerCase());
  const wanted = typed.toLowerCase();
  if (lowered.length === 0) return "";
  const best = closest(wanted, lowered);
  if (distance(wanted, best) > Math.max(2, wanted.length / 4)) return "";
  return ` Did you mean "${candidates[lowered.indexOf(best)]}"?`;
}
