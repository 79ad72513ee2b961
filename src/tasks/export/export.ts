import { resolve } from "node:path";
import { Archive, type OpenOptions } from "../../archive/archive.js";
import type { Edit } from "../../archive/asset.js";
import { AssetSet } from "../../archive/asset-set.js";
import { setTitle } from "../../archive/data-folder.js";
import { keyText } from "../../archive/symbol.js";
import { originalManifest } from "../../store/history/entries.js";
import { changesOf } from "../../store/pack-edits.js";
import { findPending } from "../../store/pending.js";
import { Workspace } from "../../store/workspace.js";
import { haveSameBytes } from "../../util/content.js";
import { EvrfsError } from "../../util/errors.js";
import { meter, sum, type TaskOptions, using } from "../../util/task.js";
import { byText, listSome } from "../../util/text.js";
import { locateWhenIdle } from "../open-data.js";
import { refuseUsedTarget, writeMod } from "./write-mod.js";

export interface ExportOptions extends OpenOptions, TaskOptions {}

export interface ExportResult {
  output: string;
  changed: string[];
  added: string[];
  /** A mod cannot remove assets, so these are not in it. */
  removed: string[];
}

/** Writes what evrfs has changed in the data as a mod: a zip if `target` ends in `.zip`, and otherwise a folder. */
export async function exportMod(data: string, target: string, options: ExportOptions = {}): Promise<ExportResult> {
  refuseUsedTarget(target);
  return using(Archive.openWhatOpens(await locateWhenIdle(data, options), options), async (archive) => {
    for (const error of archive.unreadable.values()) throw error;
    const workspace = new Workspace(archive.root);
    const edits: Edit[] = [];
    for (const set of archive.sets) {
      const path = originalManifest(workspace, archive, set);
      if (path === set.location.path) continue;
      await using(AssetSet.open({ ...set.location, path }, archive.codec), async (original) => {
        for await (const edit of differences(archive, original, set)) edits.push(edit);
      });
    }
    // With the names of what was removed.
    const spelling = archive.loadSpelling(
      edits.flatMap(({ type, file }) => [type, file]),
      [],
    );
    if ((await findPending(workspace, archive)).edits.length > 0) {
      archive.warn(`${archive.root} has pending edits, which are not in the mod. Repack them first to include them.`);
    }

    // Hex is the one spelling that every tool reads, and depends on no name list.
    const files = edits
      .flatMap(({ content, ...asset }) =>
        content ? { path: `${setTitle(asset.set)}/${keyText(asset)}`, content } : [],
      )
      .sort((a, b) => byText(a.path, b.path));
    const changes = changesOf(edits, spelling);
    if (changes.removed.length > 0)
      archive.warn(`a mod cannot remove assets, so it will leave ${listSome(changes.removed)}`);
    if (files.length === 0) {
      throw new EvrfsError("ENOENT", `${archive.root}: nothing to export; evrfs has changed or added no asset there`);
    }
    await writeMod(
      target,
      files,
      meter(
        options,
        sum(files, ({ content }) => content.size),
      ),
    );
    return { output: resolve(target), ...changes };
  });
}

async function* differences({ reader }: Archive, original: AssetSet, set: AssetSet): AsyncGenerator<Edit> {
  for (const row of set.index.rows) {
    const key = set.manifest.key(row);
    const earlier = original.index.find(key);
    if (earlier !== undefined && original.manifest.place(earlier) === set.manifest.place(row)) continue;
    const content = reader.contentOf(set, row);
    if (earlier === undefined) yield { set: set.name, ...key, kind: "added", content };
    // An original that can no longer be read counts as different.
    else if (!(await haveSameBytes(reader.contentOf(original, earlier), content).catch(() => false))) {
      yield { set: set.name, ...key, kind: "changed", content };
    }
  }
  for (const row of original.index.rows) {
    const key = original.manifest.key(row);
    if (set.index.find(key) === undefined) yield { set: set.name, ...key, kind: "removed" };
  }
}
