import type { Edit, EditKind } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import type { Codec } from "../../archive/codec/codec.js";
import { packagePath } from "../../archive/data-folder.js";
import { BLOCK_SIZE } from "../../archive/limits.js";
import { sha256 } from "../../archive/manifest/file.js";
import { fingerprintOf } from "../../archive/package-file.js";
import { type Kept, type SetWriter, writeSet } from "../../archive/set-writer.js";
import { readContent } from "../../util/content.js";
import { matchAccess, writeSynced } from "../../util/disk.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { exists } from "../../util/paths.js";
import { stateOf } from "../set-state.js";
import type { HistoryEntry, SetRecord } from "./history.js";

export interface StageOptions {
  readonly codec: Codec;
  readonly level?: number;
  readonly maxPackageSize?: number;
  readonly signal?: AbortSignal;
  readonly advance: (bytes: number) => void;
}

/** Writes a set's new packages and manifest into a history entry. The game's folders are not touched. */
export async function stageSet(
  entry: HistoryEntry,
  set: AssetSet,
  edits: readonly Edit[],
  options: StageOptions,
): Promise<SetRecord> {
  const { disk, root } = entry.workspace;
  const before = stateOf(set);
  const { kept, strayEmpty } = whatStays(set, edits);

  const fill = async (writer: SetWriter) => {
    for (const row of strayEmpty) await writer.add(set.manifest.key(row), Buffer.alloc(0));
    for (const edit of edits) {
      if (!edit.content) continue;
      await writer.add(edit, await readContent(edit.content));
      options.advance(edit.content.size);
    }
  };
  const destination = { folder: entry.path("packages"), manifest: entry.manifest("new", set.name), set: set.name };
  const written = await writeSet(
    { ...options, ...destination, disk, layout: set.manifest.layout, source: set },
    fill,
    kept,
  );
  await writeSynced(disk, entry.manifest("old", set.name), set.file.bytes);

  // The game opens every package that the manifest counts, so an unused one that is missing is made empty.
  const missing = [...set.packages.entries()].flatMap(([number, file]) => (file.failure ? [number] : []));
  for (const number of missing) {
    if (exists(packagePath(root, set.name, number))) throw set.packages[number]?.failure;
    await writeSynced(disk, entry.package("packages", set.name, number), "");
  }

  const created = [...missing, ...written.packageSizes.map((_, index) => set.packages.length + index)];
  const staged = created.map((number) => entry.package("packages", set.name, number));
  for (const path of [entry.manifest("old", set.name), destination.manifest, ...staged]) {
    await matchAccess(path, set.location.path);
  }
  const packages = [...before.packages];
  for (const number of created) packages[number] = fingerprintOf(entry.package("packages", set.name, number));
  const count = (kind: EditKind) => edits.filter((edit) => edit.kind === kind).length;
  return {
    name: set.name,
    before,
    after: { manifest: sha256(written.manifest), packages },
    created,
    displaced: created.filter((number) => exists(packagePath(root, set.name, number))),
    changed: count("changed"),
    added: count("added"),
    removed: count("removed"),
  };
}

/** `strayEmpty` are empty assets that point at an end row or a large frame, and so need a new place. */
function whatStays(set: AssetSet, edits: readonly Edit[]): { kept: Kept; strayEmpty: number[] } {
  const { manifest, index, packages } = set;
  const frames = [...manifest.frameRows().entries()]
    .filter(([, frame]) => frame.length > 0 && frame.offset + frame.compressed <= (packages[frame.package]?.size ?? -1))
    .sort(
      ([, a], [, b]) =>
        a.package - b.package || a.offset - b.offset || a.compressed - b.compressed || a.length - b.length,
    );
  const renumbered = new Map(frames.map(([number], position) => [number, position]));

  const edited = new Set(edits.map((edit) => index.find(edit)));
  const rows: number[] = [];
  const strayEmpty: number[] = [];
  for (const row of index.rows) {
    if (edited.has(row)) continue;
    const frame = manifest.frame(row);
    if (manifest.size(row) === 0) {
      const length = renumbered.has(frame) ? manifest.frameLength(frame) : -1;
      (manifest.offset(row) <= length && length <= BLOCK_SIZE ? rows : strayEmpty).push(row);
    } else if (renumbered.has(frame)) rows.push(row);
    else throw lostAsset(set, row);
  }
  const packageSizes = packages.map(({ size }) => size);
  return { kept: { packageSizes, frames: frames.map(([, frame]) => frame), rows, renumbered }, strayEmpty };
}

function lostAsset(set: AssetSet, row: number): EvrfsError {
  let cause: unknown;
  try {
    const { file, row: frame } = set.frameOf(row);
    file.require(frame.offset, frame.compressed);
  } catch (error) {
    cause = error;
  }
  const advice =
    "the game could not load the result, so restore that file, or replace or remove the assets that `evrfs verify` names";
  return new EvrfsError("EIO", `${explain(cause)}; ${advice}`, { cause });
}
