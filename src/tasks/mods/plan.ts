// What a mod would do to one packed state.

import type { Archive } from "../../archive/archive.js";
import type { AssetId, Edit, EditKind } from "../../archive/asset.js";
import type { MediaOptions } from "../../media/kind.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import { byText } from "../../util/text.js";
import { type Failure, Unconvertible } from "../../view/media/convert.js";
import { openView } from "../../view/open.js";
import { isRawId, RawView, rawIdOf } from "../../view/raw/raw-view.js";
import { pathIn, type View } from "../../view/view.js";
import type { Mod, ModFile } from "./mod.js";

const LANES = 3;

export interface PlanOptions extends TaskOptions, Pick<MediaOptions, "codebooks"> {
  /** Whether packing the mod is the first change to be made. If a damaged file stops that, nothing has changed. */
  readonly comesFirst?: boolean;
}

export interface Plan {
  readonly mod: Mod;
  readonly edits: Edit[];
  /** The paths of the mod's files that mean what is packed already. */
  readonly unchanged: string[];
  /** The assets that those stand for. */
  readonly kept: AssetId[];
  readonly warnings: string[];
}

interface Compared extends ModFile {
  readonly assets: AssetId[];
  kind?: EditKind;
}

/** Checks and converts the mod, so that none of its faults is met after something has been packed. */
export async function planMod(mod: Mod, archive: Archive, options: PlanOptions): Promise<Plan> {
  const [rawFiles, mediaFiles] = [
    mod.files.filter(({ id }) => isRawId(id)),
    mod.files.filter(({ id }) => !isRawId(id)),
  ];
  const parts: { view: View; files: ModFile[] }[] = [{ view: new RawView(archive), files: rawFiles }];
  if (mediaFiles.length > 0)
    parts.push({ view: await openView(archive, { view: "media", codebooks: options.codebooks }), files: mediaFiles });

  const failures: Failure[] = [];
  const compared: { view: View; files: Compared[] }[] = [];
  for (const { view, files } of parts) compared.push({ view, files: await compareAll(view, files, failures, options) });
  const edited = compared.flatMap(({ files }) => files.filter(isEdit));
  // Packing reads a raw file whole.
  const readLater = new Set(edited.filter(({ id }) => isRawId(id)).map(({ content }) => content));
  // Before the failures are told, because damage to the source also makes a file unconvertible.
  await mod.source.check?.(options, options.comesFirst ? readLater : undefined);
  if (failures.length > 0) throw new Unconvertible(failures.sort((a, b) => byText(a.path, b.path)));
  refuseBothViews(edited);

  const plan: Plan = { mod, edits: [], unchanged: [], kept: [], warnings: [...mod.warnings] };
  for (const { view, files } of compared) {
    const { edits, warnings } = await view.convert(files.filter(isEdit), options);
    for (const edit of edits) plan.edits.push(edit);
    plan.warnings.push(...warnings);
    for (const { id, assets } of files.filter((file) => !isEdit(file))) {
      plan.unchanged.push(pathIn(view, id));
      plan.kept.push(...assets);
    }
  }
  return plan;
}

/** Plans each mod as if those before it were packed. One error names the unconvertible files of them all. */
export async function planInTurn(mods: readonly Mod[], archive: Archive, options: PlanOptions): Promise<Plan[]> {
  const plans: Plan[] = [];
  const failures: Failure[] = [];
  for (const mod of mods) {
    try {
      const earlier = plans.flatMap(({ edits }) => edits);
      const state = earlier.length > 0 ? archive.assuming(earlier) : archive;
      plans.push(await planMod(mod, state, { ...options, comesFirst: options.comesFirst && mod === mods[0] }));
    } catch (error) {
      if (!(error instanceof Unconvertible)) throw error;
      failures.push(...error.failures);
    }
  }
  if (failures.length > 0) throw new Unconvertible(failures);
  return plans;
}

/** Whether one plan changes an asset that a later one has a say in. */
export function touches(earlier: Plan, later: Plan): boolean {
  const changed = new Set(earlier.edits.map(rawIdOf));
  return [...later.edits, ...later.kept].some((asset) => changed.has(rawIdOf(asset)));
}

function isEdit(file: Compared): file is Compared & { kind: EditKind } {
  return file.kind !== undefined;
}

async function compareAll(view: View, files: readonly ModFile[], failures: Failure[], task: TaskOptions) {
  const all: Compared[] = [];
  for (const file of files) all.push({ ...file, assets: await view.assetsOf(file.id) });
  const sizeOf = ({ content }: ModFile) => content?.size ?? 0;
  const advance = meter(task, sum(files, sizeOf));
  await inParallel(inPackedOrder(all, view.archive), LANES, async (file) => {
    try {
      file.kind = await view.compare(file);
    } catch (error) {
      failures.push({ path: file.path, cause: explain(error) });
    }
    advance(sizeOf(file));
  });
  return all;
}

/** So that each frame is decoded once. */
function inPackedOrder(files: readonly Compared[], archive: Archive): Compared[] {
  const frameOf = ([asset]: AssetId[]) => {
    const set = asset && archive.setNamed(asset.set);
    const row = asset && set?.index.find(asset);
    return row === undefined ? -1 : (set?.manifest.frame(row) ?? -1);
  };
  return files
    .map((file) => ({ file, frame: frameOf(file.assets) }))
    .sort((a, b) => a.frame - b.frame)
    .map(({ file }) => file);
}

function refuseBothViews(files: readonly Compared[]): void {
  const raw = new Map(files.map((file) => [file.id, file]));
  for (const { id, path, assets } of files) {
    const rival = isRawId(id) ? undefined : assets.map((asset) => raw.get(rawIdOf(asset))).find(Boolean);
    if (rival) throw new EvrfsError("EEXIST", `${rival.path} and ${path} both change the same asset. Remove one.`);
  }
}
