import { join } from "node:path";
import type { Archive } from "../archive/archive.js";
import type { Edit, EditKind } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { checkLevel } from "../archive/codec/load.js";
import { MANIFESTS, packagePath } from "../archive/data-folder.js";
import { rememberNames } from "../archive/names/added.js";
import { builtInTypeName } from "../archive/names/built-in.js";
import type { Spelling } from "../archive/names/spelling.js";
import { EvrfsError, explain } from "../util/errors.js";
import { meter, sum, type TaskOptions } from "../util/task.js";
import { gameWarnings } from "./game-warnings.js";
import { commit } from "./history/commit.js";
import { completeOutput } from "./output.js";
import type { Workspace } from "./workspace.js";

export interface PackOptions extends TaskOptions {
  /** The zstd level, 1 to 22. Default: 3. */
  readonly level?: number;
  /** @internal */
  readonly maxPackageSize?: number;
}

/** Paths in the tree, by what happened to them. */
export interface Changes {
  changed: string[];
  added: string[];
  removed: string[];
}

export interface PackSummary extends Changes {
  /** The data folder that was written, and that `undo` takes. */
  data: string;
  /** The packages made. */
  packages: string[];
  /** What may break or do nothing in the game. */
  warnings: string[];
}

export function changesOf(edits: readonly Edit[], spelling: Spelling): Changes {
  const paths = (kind: EditKind) =>
    edits.filter((edit) => edit.kind === kind).map((edit) => spelling.path(edit.set, edit));
  return { changed: paths("changed"), added: paths("added"), removed: paths("removed") };
}

export function countOf({ changed, added, removed }: Changes): number {
  return changed.length + added.length + removed.length;
}

/** What packing `edits` will do, without doing it. */
export async function preview(
  data: string,
  archive: Archive,
  edits: readonly Edit[],
  spelling: Spelling,
): Promise<PackSummary> {
  bySet(archive, edits);
  return { data, ...changesOf(edits, spelling), packages: [], warnings: await gameWarnings(archive, edits, spelling) };
}

/** The one way into a set, for a mount's edits and a mod folder's alike. The caller holds a `Store`. */
export async function packEdits(
  workspace: Workspace,
  archive: Archive,
  edits: readonly Edit[],
  spelling: Spelling,
  options: PackOptions,
): Promise<PackSummary> {
  const summary = await preview(workspace.root, archive, edits, spelling);
  if (edits.length === 0) return summary;
  const { codec, warn } = archive;
  checkLevel(codec, options.level, warn);

  await completeOutput(workspace, options);
  await rememberNames(workspace.disk, workspace.root, namesOfAdded(edits, spelling));
  const advance = meter(
    options,
    sum(edits, ({ content }) => content?.size ?? 0),
  );
  const { sets } = await commit(workspace, bySet(archive, edits), { ...options, codec, advance });
  for (const { name, created, displaced } of sets) {
    summary.packages.push(...created.map((number) => packagePath(workspace.root, name, number)));
    for (const number of displaced) {
      const path = packagePath(workspace.root, name, number);
      summary.warnings.push(`an unlisted ${path} was moved into ${workspace.path("history")}; undo puts it back`);
    }
  }
  return summary;
}

function bySet(archive: Archive, edits: readonly Edit[]): Map<AssetSet, Edit[]> {
  const groups = new Map<AssetSet, Edit[]>();
  for (const edit of edits) {
    const set = archive.setNamed(edit.set);
    if (!set) {
      const cause = [...archive.unreadable].find(([{ name }]) => name === edit.set)?.[1];
      throw new EvrfsError("EIO", cause ? explain(cause) : `${join(archive.root, MANIFESTS, edit.set)} is gone`, {
        cause,
      });
    }
    if (!groups.has(set)) groups.set(set, []);
    groups.get(set)?.push(edit);
  }
  return groups;
}

function namesOfAdded(edits: readonly Edit[], { names }: Spelling): string[] {
  return edits
    .filter(({ kind }) => kind === "added")
    .flatMap(({ type, file }) => (builtInTypeName(type) ? [file] : [type, file]))
    .flatMap((symbol) => names.get(symbol) ?? []);
}
