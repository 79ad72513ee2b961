// A set's chain: the repacks that lead, with nothing foreign between them, from its original state to the present one.

import { MISSING } from "../../archive/package-file.js";
import type { SetState } from "../set-state.js";
import type { Repack, SetRecord } from "./history.js";

/** A repack, as far as it concerns one set. */
export interface Step extends Repack {
  readonly set: SetRecord;
}

export function stepsOf(repacks: readonly Repack[], name?: string): Step[] {
  return repacks.flatMap((repack) =>
    repack.record.sets.filter((set) => name === undefined || set.name === name).map((set) => ({ ...repack, set })),
  );
}

export function setsOf(repacks: readonly Repack[]): string[] {
  return [...new Set(stepsOf(repacks).map(({ set }) => set.name))];
}

/** Oldest first. Steps that are not on it were lost to a game update or another tool. */
export function chainTo(present: SetState, steps: readonly Step[]): Step[] {
  const chain: Step[] = [];
  let wanted = present;
  for (const step of steps.toReversed()) {
    const { before, bridge, after } = step.set;
    if (bridge?.manifest !== wanted.manifest && !isLike(wanted, after)) continue;
    chain.push(step);
    wanted = before;
  }
  return chain.reverse();
}

/** A package that has gone missing does not make it another state. */
function isLike(state: SetState, model: SetState): boolean {
  return (
    state.manifest === model.manifest &&
    state.packages.every((print, number) => print === MISSING || print === model.packages[number])
  );
}
