import type { Spelling } from "../../archive/names/spelling.js";
import type { PackSummary } from "../../store/pack-edits.js";
import { rawIdOf } from "../../view/raw/raw-view.js";
import type { Plan } from "./plan.js";
import type { AppliedMod, ApplyResult, Overlap } from "./types.js";

export function appliedMod(
  { mod, unchanged, warnings }: Plan,
  summary: PackSummary,
  overlaps: Overlap[],
  replaced: number[] = [],
): AppliedMod {
  const { data: _, ...own } = summary;
  return {
    name: mod.source.name,
    ...own,
    warnings: [...warnings, ...own.warnings],
    unchanged,
    ignored: mod.ignored,
    overlaps,
    replaced,
  };
}

export function resultOf(data: string, mods: AppliedMod[]): ApplyResult {
  const all = (field: "changed" | "added" | "removed" | "unchanged" | "packages" | "warnings", less: string[] = []) => {
    const taken = new Set(less);
    return [...new Set(mods.flatMap((mod) => mod[field]))].filter((path) => !taken.has(path));
  };
  const [added, removed] = [all("added"), all("removed")];
  const changed = all("changed", added);
  const folderOf = (name: string) => (mods.length > 1 ? `${name}/` : "");
  return {
    data,
    entry: mods.findLast(({ entry }) => entry !== undefined)?.entry,
    changed,
    added,
    removed,
    packages: all("packages"),
    warnings: all("warnings"),
    unchanged: all("unchanged", [...changed, ...added]),
    ignored: mods.flatMap(({ name, ignored }) =>
      ignored.map((file) => ({ ...file, path: folderOf(name) + file.path })),
    ),
    mods,
  };
}

/** The earlier mods of one command whose changes a mod changes again. */
export function overlapsAmong(earlier: readonly Plan[], { edits }: Plan, spelling: Spelling): Overlap[] {
  const open = new Map(edits.map((edit) => [rawIdOf(edit), edit.origin?.path ?? spelling.path(edit.set, edit)]));
  return earlier
    .toReversed()
    .flatMap(({ mod, edits: theirs }) => {
      const ids = theirs.map(rawIdOf).filter((id) => open.has(id));
      const paths = [...new Set(ids.map((id) => open.get(id) as string))];
      for (const id of ids) open.delete(id);
      return paths.length > 0 ? { name: mod.source.name, paths } : [];
    })
    .reverse();
}
