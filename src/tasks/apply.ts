import { resolve } from "node:path";
import { Archive, type OpenOptions, using } from "../archive/archive.js";
import type { AssetSet } from "../archive/asset-set.js";
import { type DataLocation, locateData, pickSets, setsIn } from "../archive/data-folder.js";
import { EvrfsError, explain } from "../archive/errors.js";
import type { Spelling } from "../archive/names/spelling.js";
import { keyText, readings } from "../archive/symbol.js";
import { waitForRepack } from "../fs/edits/lock.js";
import { dropEntries, type Edit, kindOfEdit, refusePending } from "../fs/edits/pending.js";
import { Workspace } from "../fs/edits/workspace.js";
import { completeOutput } from "../fs/repack/output.js";
import { countOf, type PackOptions, type PackSummary, packEdits, preview } from "../fs/repack/pack-edits.js";
import { type SessionOptions, WriteSession } from "../fs/repack/session.js";
import { type ModFile, readModFolder, refuseDuplicates } from "./mod-folder/mod-folder.js";
import type { IgnoredFile } from "./mod-folder/walk.js";
import type { NumberBase } from "./mod-folder/words.js";
import { refuseUsedFolder } from "./new-folder.js";
import { isInstalled, setsFor } from "./routing.js";

export interface ApplyOptions extends OpenOptions, PackOptions, SessionOptions {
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
      if (output !== undefined && !new Workspace(resolve(output)).started) refuseUsedFolder(output);
      return preview(resolve(output ?? given.root), archive, edits, spelling);
    },
  );
  if (dryRun || (countOf(rehearsal) === 0 && output === undefined)) return rehearsal;

  // The data may have changed before the lock was had, so the plan is made again; its warnings were given already.
  const onWarning = (warning: string) => warned.has(warning) || options.onWarning?.(warning);
  return using(WriteSession.begin(given, output, options), ({ workspace }) =>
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
  const everything = {
    root: given.root,
    sets: [...given.sets, ...setsIn(given.root).filter(({ name }) => !given.sets.some((set) => set.name === name))],
  };
  return using(Archive.openWhatOpens(everything, { ...options, sets: [] }), async (archive) => {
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
  const placed = files.map((file) => ({ ...file, set: targetOf(file, archive, allowed).name }));
  refuseDuplicates(placed, (file) => `${spelling.set(file.set)}/${keyText(file)}`);

  const plan: Plan = { edits: [], unchanged: [], ignored, spelling };
  for (const { set, type, file, path, size } of placed) {
    options.signal?.throwIfAborted();
    const [place, content] = [
      { set, type, file },
      { path, size },
    ];
    const kind = await kindOfEdit(archive, place, content);
    if (kind) plan.edits.push({ ...place, kind, content });
    else plan.unchanged.push(spelling.path(set, place));
  }
  return plan;
}

/** A folder that is named after a set, as `extract` writes them, settles it. */
function targetOf(file: ModFile, archive: Archive, allowed: readonly AssetSet[]): AssetSet {
  const above = file.above.flatMap(readings);
  const named = allowed.filter(({ symbol }) => above.includes(symbol));
  const [set, ...others] = named.length === 1 ? named : setsFor(archive, file, allowed);
  if (set && others.length === 0) return set;
  const names = [set, ...others].map((each) => archive.spelling.set(each?.name ?? ""));
  throw new EvrfsError(
    "EINVAL",
    `${file.path} is ambiguous: it could go into ${names.join(" or ")}. Pick one with --set.`,
  );
}
