// `apply --pack`: the mods as one content pack, which the community's runtime serves without changing the game's files.

import { mkdirSync, mkdtempSync, rmdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type { Archive } from "../../archive/archive.js";
import type { Edit } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { checkLevel } from "../../archive/codec/load.js";
import { MANIFESTS, PACKAGES, packageName } from "../../archive/data-folder.js";
import { sha256 } from "../../archive/manifest/file.js";
import { type SetWriter, writeSet } from "../../archive/set-writer.js";
import { divide } from "../../store/history/kept.js";
import { Ledger } from "../../store/history/ledger.js";
import { preview } from "../../store/pack-edits.js";
import { Workspace } from "../../store/workspace.js";
import { type Content, FileContent, readContent } from "../../util/content.js";
import { realDisk, writeSynced } from "../../util/disk.js";
import { EvrfsError, ifExists, UsageError } from "../../util/errors.js";
import { toJson } from "../../util/json-file.js";
import { isWithin, nearestExisting, realPath } from "../../util/paths.js";
import { meter, sum } from "../../util/task.js";
import { formatCount, shellWord } from "../../util/text.js";
import { platformOf } from "../../view/media/items.js";
import { kindOfEdit, rawIdOf } from "../../view/raw/raw-view.js";
import { refuseUsedFolder } from "../new-folder.js";
import {
  DESCRIPTION,
  hashOf,
  MAX_PACK_FILES,
  PACK_FORMAT,
  PACK_ID,
  type PackDescription,
  type PackedSet,
} from "./content-pack.js";
import type { Mod } from "./mod.js";
import { type Plan, planInTurn } from "./plan.js";
import { appliedMod, overlapsAmong, resultOf } from "./result.js";
import { fullPath } from "./source.js";
import type { AppliedMod, ApplyOptions, ApplyResult } from "./types.js";

const SCRIPTS = "scripts";

export async function writePack(
  folder: string,
  mods: readonly Mod[],
  archive: Archive,
  options: ApplyOptions,
): Promise<ApplyResult> {
  const path = resolve(folder);
  const id = basename(path);
  if (!PACK_ID.test(id)) {
    const rule = 'up to 64 small letters, digits, ".", "_" and "-", starting with a letter or digit';
    throw new UsageError(`"${id}" cannot be a content pack's id. Give a folder whose name is ${rule}.`);
  }
  if (isWithin(archive.root, realPath(nearestExisting(path))))
    throw new UsageError(`${folder} is inside the data. A content pack belongs outside the game's folders.`);
  refuseUsedFolder(path);
  checkLevel(archive.codec, options.level, archive.warn);

  const plans = await planInTurn(mods, archive, options);
  const applied: AppliedMod[] = [];
  const scripts = new Map<string, { mod: Mod; content: Content }>();
  for (const [at, plan] of plans.entries()) {
    const overlaps = overlapsAmong(plans.slice(0, at), plan, archive.spelling);
    for (const { path: inMod, content } of plan.mod.scripts) {
      if (content.size === 0) throw new EvrfsError("EINVAL", `${fullPath(plan.mod.source, inMod)} is empty`);
      const script = `${SCRIPTS}/${basename(inMod).toLowerCase()}`;
      const name = scripts.get(script)?.mod.source.name;
      if (name !== undefined) overlaps.push({ name, paths: [script] });
      scripts.set(script, { mod: plan.mod, content });
    }
    applied.push(appliedMod(plan, await preview(path, archive, plan.edits, archive.spelling), overlaps));
  }
  const edits = await lastEdits(plans, archive);
  if (edits.length === 0)
    throw new EvrfsError("EINVAL", "the mods change no asset, and the runtime takes no content pack without one");

  const result = { ...resultOf(archive.root, applied), pack: { path, id, scripts: [...scripts.keys()].sort() } };
  const ledger = new Ledger(options.store?.workspace ?? new Workspace(archive.root), archive);
  if (archive.sets.some(({ name }) => ledger.chainOf(name).length > 0 && edits.some(({ set }) => set === name))) {
    const advice = `For a pack to share, first run: evrfs restore ${shellWord(archive.root)}`;
    result.warnings.push(`the data is repacked, so this pack loads only on the data as it is now. ${advice}`);
  }
  if (options.dryRun) return result;
  const manifests = await appearWhole(path, async (staging) => {
    const written = await writeSets(staging, edits, archive, options);
    if (scripts.size > 0) mkdirSync(join(staging, SCRIPTS));
    for (const [script, { content }] of scripts)
      await writeSynced(realDisk, join(staging, script), await readContent(content));
    const head = { format: PACK_FORMAT, id, version: options.packVersion ?? "1.0.0", data_dir: dataDirOf(archive) };
    await describe(staging, { ...head, manifests: written, scripts: result.pack.scripts });
    return written;
  });
  return { ...result, packages: manifests.flatMap(({ packages }) => packages.map((file) => join(path, file))) };
}

/** The last word on each asset, unless that leaves it as it is in the data. */
async function lastEdits(plans: readonly Plan[], archive: Archive): Promise<Edit[]> {
  const edits: Edit[] = [];
  const all = plans.flatMap((plan) => plan.edits);
  const last = new Map(all.map((edit) => [rawIdOf(edit), edit]));
  if (last.size === all.length) return all;
  for (const edit of last.values()) if (await kindOfEdit(archive, edit, edit.content)) edits.push(edit);
  return edits;
}

async function writeSets(
  staging: string,
  edits: readonly Edit[],
  archive: Archive,
  options: ApplyOptions,
): Promise<PackedSet[]> {
  for (const part of [MANIFESTS, PACKAGES]) mkdirSync(join(staging, part));
  const advance = meter(
    options,
    sum(edits, ({ content }) => content?.size ?? 0),
  );
  const written: PackedSet[] = [];
  for (const set of archive.sets) {
    const own = edits.filter((edit) => edit.set === set.name);
    if (own.length === 0) continue;
    refuseUnfit(set);
    const { kept, strayEmpty } = divide(set, own, set.packages.length, undefined, []);
    const fill = async (writer: SetWriter) => {
      for (const key of strayEmpty) await writer.add(key, Buffer.alloc(0));
      for (const { content, ...key } of own) {
        if (content) await writer.add(key, await readContent(content));
        advance(content?.size ?? 0);
      }
    };
    const file = `${MANIFESTS}/${set.name}`;
    const place = { folder: join(staging, PACKAGES), manifest: join(staging, file), set: set.name };
    const settings = {
      ...options,
      ...place,
      disk: realDisk,
      codec: archive.codec,
      layout: set.manifest.layout,
      source: set,
    };
    const { packageSizes } = await writeSet(settings, fill, kept);
    const count = set.packages.length;
    const packages = packageSizes.map((_, at) => `${PACKAGES}/${packageName(set.name, count + at)}`);
    written.push({ package: set.name, stock_sha256: sha256(set.file.bytes), stock_packages: count, file, packages });
  }
  return written;
}

function refuseUnfit({ name, packages }: AssetSet): void {
  if (!/^[0-9a-f]{16}$/.test(name))
    throw new EvrfsError(
      "EINVAL",
      `the set ${name} is not stored under 16 hex digits, so no content pack can change it`,
    );
  const failure = packages.find((file) => file.failure)?.failure;
  if (failure) throw failure;
}

async function describe(staging: string, description: Omit<PackDescription, "files">): Promise<void> {
  const paths = [
    ...description.manifests.flatMap(({ file, packages }) => [file, ...packages]),
    ...(description.scripts ?? []),
  ];
  if (paths.length > MAX_PACK_FILES)
    throw new EvrfsError("EFBIG", `a content pack may have at most ${formatCount(MAX_PACK_FILES)} files`);
  const files: Record<string, string> = {};
  for (const path of paths)
    files[path] = await hashOf(new FileContent(join(staging, path), statSync(join(staging, path)).size));
  await writeSynced(realDisk, join(staging, DESCRIPTION), toJson({ ...description, files }));
}

/** The data may be a copy that lies anywhere, and then it is where the game keeps it. */
function dataDirOf({ root, sets }: Archive): string {
  const engine = sets[0]?.manifest.layout === "lone-echo-2" ? "rad16" : "rad15";
  const usual = `_data/5932408047/${engine}/${platformOf(sets).toLowerCase()}`;
  return /\/(_data(?:\/\w+){3})$/.exec(root.replaceAll("\\", "/"))?.[1] ?? usual;
}

/** Has `write` fill a hidden folder, which then becomes `path`. */
async function appearWhole<T>(path: string, write: (staging: string) => Promise<T>): Promise<T> {
  mkdirSync(dirname(path), { recursive: true });
  const hidden = mkdtempSync(join(dirname(path), ".evrfs-staging-"));
  try {
    // A folder of its own, because a temporary one is closed to other users.
    const staging = join(hidden, "pack");
    mkdirSync(staging);
    const result = await write(staging);
    ifExists(() => rmdirSync(path));
    await realDisk.rename(staging, path);
    return result;
  } finally {
    await realDisk.remove(hidden);
  }
}
