import type { Archive, OpenOptions } from "../archive/archive.js";
import type { Edit } from "../archive/asset.js";
import type { Spelling } from "../archive/names/spelling.js";
import { EvrfsError, errorCode, explain } from "../util/errors.js";
import { using } from "../util/task.js";
import { listSome, shellWord } from "../util/text.js";
import { type Changes, changesOf, type PackOptions, type PackSummary, packEdits } from "./pack-edits.js";
import { dropEntries, findPending, openAllSets, spellingWithEdits } from "./pending.js";
import { pathOf } from "./place.js";
import { isSameState, stateOf } from "./set-state.js";
import type { Workspace } from "./workspace.js";

export interface RepackOptions extends OpenOptions, PackOptions {
  /** Nobody asked for this repack by name, so a file that may be half-written stops it. */
  readonly automatic?: boolean;
  /** Saves loading the name lists again. */
  readonly spelling?: Spelling;
}

export interface RepackSummary extends PackSummary {
  /** Files that stay in the overlay and are never packed. */
  scratch: string[];
}

/** Packs the overlay's edits into the data as it is now. The caller holds a `Store`. */
export async function repackOverlay(workspace: Workspace, options: RepackOptions): Promise<RepackSummary> {
  const nextStep = `evrfs repack ${shellWord(workspace.root)}`;
  return using(openAllSets(workspace, options), async (archive) => {
    const { edits, scratch, unchanged } = await findPending(workspace, archive);
    const spelling = options.spelling ?? spellingWithEdits(workspace, archive);
    const unfinished = edits.filter((edit) => edit.unfinished).map((edit) => pathOf(edit, spelling));
    if (options.automatic && unfinished.length > 0) {
      throw new EvrfsError(
        "EBUSY",
        `not repacked: ${listSome(unfinished)} was still open for writing when a mount ended, and may be half-written.\nAll edits are kept. Check it, then run: ${nextStep}`,
      );
    }

    let summary: PackSummary;
    try {
      const replaced = replacedSets(workspace, archive, edits, spelling);
      summary = await packEdits(workspace, archive, edits, spelling, options);
      summary.warnings.unshift(...replaced, ...unfinished.map((path) => `${path} may be half-written`));
    } catch (cause) {
      options.signal?.throwIfAborted();
      const code = errorCode(cause) ?? "EIO";
      const first = code === "ENOSPC" ? "Free some space" : "Mend that";
      throw new EvrfsError(
        code,
        `the repack failed: ${explain(cause)}.\nAll edits are kept. ${first}, then run: ${nextStep}`,
        { cause },
      );
    }
    // What is left behind equals what is packed, so it is no edit, and the next writer clears it.
    await dropEntries(workspace, [...unchanged, ...edits]).catch((error) => summary.warnings.push(explain(error)));
    return { ...summary, scratch: scratch.map((place) => pathOf(place, spelling)) };
  });
}

function replacedSets({ overlay }: Workspace, archive: Archive, edits: readonly Edit[], spelling: Spelling): string[] {
  return archive.sets.flatMap((set) => {
    const base = edits.some((edit) => edit.set === set.name) ? overlay.baseOf(set.name) : undefined;
    if (!base || isSameState(base, stateOf(set))) return [];
    return `${spelling.set(set.name)} was replaced by another tool or a game update since these edits were made; they were applied to its new state`;
  });
}

export interface PendingStatus {
  pending: Changes;
  /** Pending files that a program has, or had when its mount ended, open for writing. */
  unfinished: string[];
  scratch: string[];
}

export async function pendingStatus(workspace: Workspace, archive: Archive): Promise<PendingStatus> {
  const { edits, scratch } = await findPending(workspace, archive);
  const spelling = spellingWithEdits(workspace, archive);
  return {
    pending: changesOf(edits, spelling),
    unfinished: edits.filter((edit) => edit.unfinished).map((edit) => pathOf(edit, spelling)),
    scratch: scratch.map((place) => pathOf(place, spelling)),
  };
}
