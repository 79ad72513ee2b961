import { relative, resolve } from "node:path";
import { Archive, type OpenOptions } from "../archive/archive.js";
import type { Edit } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { type DataLocation, locateData, pickSets, setTitle, withSiblings } from "../archive/data-folder.js";
import type { Spelling } from "../archive/names/spelling.js";
import { isInstalled, setNamedBy, setsFor } from "../archive/routing.js";
import { keyText, type Sym, toHex } from "../archive/symbol.js";
import { waitForRepack } from "../store/lock.js";
import { completeOutput } from "../store/output.js";
import { countOf, type PackOptions, type PackSummary, packEdits, preview } from "../store/pack-edits.js";
import { dropEntries, refusePending } from "../store/pending.js";
import { destinationOf, Store, type StoreOptions } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { FileContent } from "../util/content.js";
import { EvrfsError, explain } from "../util/errors.js";
import { using } from "../util/task.js";
import { kindOfEdit } from "../view/raw/raw-view.js";
import { type ModFile, readModFolder, refuseDuplicates } from "./mods/mod-folder.js";
import type { IgnoredFile } from "./mods/walk.js";
import type { NumberBase } from "./mods/words.js";

export interface ApplyOptions extends OpenOptions, PackOptions, StoreOptions {
  /** Reports what would happen, and writes nothing. */
  readonly dryRun?: boolean;
  /** Leaves the data untouched, and makes this folder a complete data folder with the mod. */
  readonly output?: string;
  /** What a name of digits alone is, where nothing else tells. */
  readonly numbers?: NumberBase;
}

export interface ApplyResult extends PackSummary {
  /** Assets whose file in the mod equals what is packed. */
  unchanged: string[];
  ignored: IgnoredFile[];
}

interface Plan extends Pick<ApplyResult, "unchanged" | "ignored"> {
  readonly edits: Edit[];
  readonly spelling: Spelling;
}

/** Packs a mod folder into the data, as one repack that `undo` takes back. */
export async function apply(folder: string, data: string, options: ApplyOptions = {}): Promise<ApplyResult> {
  const given = locateData(data);
  const { output, dryRun } = options;
  await waitForRepack(given.root, options);

  // Planned before the lock is taken, so that a mod that cannot be applied leaves no trace.
  const warned = new Set<string>();
  const noteWarning = (warning: string) => warned.add(warning) && options.onWarning?.(warning);
  const rehearsal = await withPlan(
    folder,
    given,
    { ...options, onWarning: noteWarning },
    async (archive, { edits, spelling }) => {
      await refusePending(new Workspace(given.root), archive);
      const destination = destinationOf(given, output);
      if (output !== undefined) await refusePending(destination, archive);
      return preview(resolve(output ?? given.root), archive, edits, spelling);
    },
  );
  if (dryRun || (countOf(rehearsal) === 0 && output === undefined)) return rehearsal;

  // The data may have changed before the lock was had, so the plan is made again; its warnings were given already.
  const onWarning = (warning: string) => warned.has(warning) || options.onWarning?.(warning);
  return using(Store.begin(given, output, options), ({ workspace }) =>
    withPlan(folder, given, { ...options, onWarning }, async (archive, { edits, spelling }) => {
      await dropEntries(workspace, await refusePending(workspace, archive));
      // Also when the data has the mod already.
      await completeOutput(workspace, options);
      return packEdits(workspace, archive, edits, spelling, options);
    }),
  );
}

async function withPlan(
  folder: string,
  given: DataLocation,
  options: ApplyOptions,
  use: (archive: Archive, plan: Plan) => Promise<PackSummary>,
): Promise<ApplyResult> {
  const wanted = pickSets(given, options.sets);
  // All sets are opened, because one that was not picked may still override an edit.
  return using(Archive.openWhatOpens(withSiblings(given), { ...options, sets: [] }), async (archive) => {
    for (const [location, error] of archive.unreadable) {
      if (wanted.includes(location)) {
        throw new EvrfsError(
          "EIO",
          `${explain(error)}. It may hold the mod's assets; pick the other sets with --set.`,
          { cause: error },
        );
      }
    }
    const plan = await planMod(
      folder,
      archive,
      archive.sets.filter(({ location }) => wanted.includes(location)),
      options,
    );
    return { ...(await use(archive, plan)), unchanged: plan.unchanged, ignored: plan.ignored };
  });
}

async function planMod(
  folder: string,
  archive: Archive,
  picked: readonly AssetSet[],
  options: ApplyOptions,
): Promise<Plan> {
  const loadNames = (symbols: bigint[]) => archive.loadSpelling(symbols, []).names;
  const { files, ignored } = readModFolder(folder, {
    sets: picked,
    loadNames,
    numbers: options.numbers,
    warn: archive.warn,
  });
  const { spelling } = archive;
  const allowed = picked.some(isInstalled) ? picked.filter(isInstalled) : picked;
  const placed = files.flatMap((file) => {
    const named = setNamedBy(file.above, archive);
    const candidates = allowed.filter(({ symbol }) => named === undefined || symbol === named);
    if (candidates.length > 0) return { ...file, set: targetOf(file, archive, candidates).name };
    ignored.push({ path: relative(folder, file.path), reason: whyNotFor(named as Sym, archive) });
    return [];
  });
  if (placed.length === 0) {
    const { path, reason } = ignored.at(-1) as IgnoredFile;
    throw new EvrfsError("ENOENT", `${folder} holds nothing to apply: ${path} is ${reason}.`);
  }
  refuseDuplicates(placed, (file) => `${spelling.set(file.set)}/${keyText(file)}`);

  const plan: Plan = { edits: [], unchanged: [], ignored, spelling };
  for (const { set, type, file, path, size } of placed) {
    options.signal?.throwIfAborted();
    const [place, content] = [{ set, type, file }, new FileContent(path, size)];
    const kind = await kindOfEdit(archive, place, content);
    if (kind) plan.edits.push({ ...place, kind, content });
    else plan.unchanged.push(spelling.path(set, place));
  }
  return plan;
}

function whyNotFor(symbol: Sym, archive: Archive): string {
  const set = archive.sets.find((each) => each.symbol === symbol);
  const state = !set ? "is not in the data" : isInstalled(set) ? "was not picked" : "has no packages";
  return `for the set ${setTitle(set?.name ?? toHex(symbol))}, which ${state}`;
}

function targetOf(file: ModFile, archive: Archive, candidates: readonly AssetSet[]): AssetSet {
  const [set, ...others] = setsFor(archive, file, candidates);
  if (set && others.length === 0) return set;
  const names = [set, ...others].map((each) => archive.spelling.set(each?.name ?? ""));
  throw new EvrfsError(
    "EINVAL",
    `${file.path} is ambiguous: it could go into ${names.join(" or ")}. Pick one with --set.`,
  );
}
