import type { Archive } from "../archive/archive.js";
import type { AssetId, Edit, EditKind } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { checkLevel } from "../archive/codec/load.js";
import { manifestPath, packagePath } from "../archive/data-folder.js";
import { rememberNames } from "../archive/names/added.js";
import { builtInTypeName } from "../archive/names/built-in.js";
import type { Spelling } from "../archive/names/spelling.js";
import { fingerprintOf, MISSING } from "../archive/package-file.js";
import { hasMisfits } from "../archive/rules.js";
import { EvrfsError, explain } from "../util/errors.js";
import { meter, sum, type TaskOptions } from "../util/task.js";
import { shellWord } from "../util/text.js";
import { gameWarnings } from "./game-warnings.js";
import { commit } from "./history/commit.js";
import { findCopy } from "./history/copies.js";
import { type Purpose, readHistory } from "./history/history.js";
import type { SetPlan } from "./history/stage.js";
import { writesOfEntry } from "./history/writes.js";
import { completeOutput } from "./output.js";
import type { Workspace } from "./workspace.js";

export interface PackOptions extends TaskOptions {
  /** The zstd level, 1 to 22. Default: 3. */
  readonly level?: number;
  /** What the history calls the entry. */
  readonly name?: string;
  /** @internal The assets that a mod holds as they are packed already. */
  readonly unchanged?: readonly AssetId[];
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
  /** The repack's number in the history. Absent if nothing was packed. */
  entry?: number;
  /** The packages made. */
  packages: string[];
  /** What may break or do nothing in the game. */
  warnings: string[];
}

/** Assets that were made from one media file are told of as that file. */
export function changesOf(edits: readonly Edit[], spelling: Spelling): Changes {
  const files = edits.map((edit) => edit.origin ?? { path: spelling.path(edit.set, edit), kind: edit.kind });
  const kinds = new Map(files.map(({ path, kind }) => [path, kind]));
  const paths = (kind: EditKind) => [...kinds.keys()].filter((path) => kinds.get(path) === kind);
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
  const mend = `To mend it: evrfs compact ${shellWord(data)} --output DIR`;
  const breaches = [...bySet(archive, edits)]
    .filter(([set, ofSet]) => hasMisfits(set, ofSet))
    .map(
      ([{ name }]) => `${spelling.set(name)} already has frames of a size that the game may not load (rule 2). ${mend}`,
    );
  const warnings = [...(await gameWarnings(archive, edits, spelling)), ...breaches];
  return { data, ...changesOf(edits, spelling), packages: [], warnings };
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
  checkLevel(archive.codec, options.level, archive.warn);
  await completeOutput(workspace, options);
  await rememberNames(workspace.disk, workspace.root, namesOfAdded(edits, spelling));
  const groups = bySet(archive, await writesOfEntry(workspace, archive, edits, options.unchanged ?? []));
  const plans = new Map([...groups].map(([set, ofSet]) => [set, { writes: ofSet }]));
  return write(workspace, archive, plans, { name: options.name }, summary, options);
}

/** For a repack that the history makes of its own entries. */
export async function packPlans(
  workspace: Workspace,
  archive: Archive,
  plans: ReadonlyMap<AssetSet, SetPlan>,
  purpose: Purpose,
  options: PackOptions,
): Promise<PackSummary> {
  checkLevel(archive.codec, options.level, archive.warn);
  const edits = [...plans.values()].flatMap(({ writes }) => writes).filter((each): each is Edit => !!each.kind);
  const summary = { data: workspace.root, ...changesOf(edits, archive.spelling), packages: [], warnings: [] };
  return write(workspace, archive, plans, purpose, summary, options);
}

async function write(
  workspace: Workspace,
  { codec }: Archive,
  plans: ReadonlyMap<AssetSet, SetPlan>,
  purpose: Purpose,
  summary: PackSummary,
  options: PackOptions,
): Promise<PackSummary> {
  const { root } = workspace;
  const total = sum(plans.values(), ({ writes }) => sum(writes, ({ content }) => content?.size ?? 0));
  const { folder, record } = await commit(workspace, plans, purpose, {
    ...options,
    codec,
    advance: meter(options, total),
  });
  for (const { name, created, displaced } of record.sets) {
    summary.packages.push(...created.map((number) => packagePath(root, name, number)));
    for (const number of displaced) {
      const print = fingerprintOf(folder.package("displaced", name, number));
      // A game update leaves evrfs' own packages unlisted, and nobody misses those.
      if (print === MISSING || findCopy(readHistory(workspace), name, print)) continue;
      const path = packagePath(root, name, number);
      summary.warnings.push(`an unlisted ${path} was moved into ${workspace.path("history")}; undo puts it back`);
    }
  }
  return { ...summary, entry: folder.number };
}

export function requireSet(archive: Archive, name: string): AssetSet {
  const set = archive.setNamed(name);
  if (set) return set;
  const cause = [...archive.unreadable].find(([location]) => location.name === name)?.[1];
  throw new EvrfsError("EIO", cause ? explain(cause) : `${manifestPath(archive.root, name)} is gone`, { cause });
}

function bySet<T extends AssetId>(archive: Archive, assets: readonly T[]): Map<AssetSet, T[]> {
  const groups = new Map<AssetSet, T[]>();
  for (const asset of assets) {
    const set = requireSet(archive, asset.set);
    if (!groups.has(set)) groups.set(set, []);
    groups.get(set)?.push(asset);
  }
  return groups;
}

function namesOfAdded(edits: readonly Edit[], { names }: Spelling): string[] {
  return edits
    .filter(({ kind }) => kind === "added")
    .flatMap(({ type, file }) => (builtInTypeName(type) ? [file] : [type, file]))
    .flatMap((symbol) => names.get(symbol) ?? []);
}
