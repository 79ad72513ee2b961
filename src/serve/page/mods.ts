import type { OpenOptions } from "../../archive/archive.js";
import type { Volume } from "../../fs/volume.js";
import { entriesOf } from "../../store/history/entries.js";
import { openAllSets } from "../../store/pending.js";
import { Workspace } from "../../store/workspace.js";
import { using } from "../../util/task.js";
import type { Mod } from "./protocol.js";

/** The entries of the history, lowest first. */
export async function modsOf({ root, archive }: Volume, options: OpenOptions): Promise<Mod[]> {
  const workspace = new Workspace(root);
  if (!workspace.started) return [];
  // An entry may be to a set that is not served.
  const entries = await (workspace.locate().sets.length === archive.sets.length
    ? entriesOf(workspace, archive)
    : using(openAllSets(workspace, options), (all) => entriesOf(workspace, all)));
  return entries.map(({ number, name, time, state, changed, added, removed, hiddenBy }) => ({
    number,
    name,
    time,
    state,
    files: changed + added + removed,
    hiddenBy: hiddenBy.map((other) => other.number),
  }));
}
