// Turns saved files into edits of assets, item by item.

import { availableParallelism } from "node:os";
import type { Edit, EditKind } from "../../archive/asset.js";
import type { MediaOptions, SavedPart } from "../../media/kind.js";
import { contentOfBytes } from "../../util/content.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { inParallel, meter, sum, type TaskOptions } from "../../util/task.js";
import { byText, plural } from "../../util/text.js";
import { kindOfEdit } from "../raw/raw-view.js";
import type { Conversion, View } from "../view.js";
import type { MediaItem } from "./items.js";

export interface ChangedPart extends SavedPart {
  readonly path: string;
  readonly kind: EditKind;
}

export interface ChangedItem {
  readonly item: MediaItem;
  readonly parts: ChangedPart[];
}

export interface Failure {
  readonly path: string;
  readonly cause: string;
}

export class Unconvertible extends EvrfsError {
  constructor(readonly failures: readonly Failure[]) {
    const lines = failures.map(({ path, cause }) => `\n  ${path}: ${cause}`);
    super("EINVAL", `${plural(failures.length, "file")} cannot be converted, so nothing was packed:${lines.join("")}`);
  }
}

type MediaSource = Pick<View, "archive"> & { readonly options: MediaOptions };

/** Goes on after a failure, so that the error can name every file. */
export async function convertItems(
  view: MediaSource,
  changed: readonly ChangedItem[],
  failures: Failure[],
  options: TaskOptions,
): Promise<Conversion> {
  const weightOf = ({ parts }: ChangedItem) => sum(parts, ({ content }) => content.size);
  const advance = meter(options, sum(changed, weightOf));
  const results = new Map<ChangedItem, Conversion>();
  await inParallel(changed, availableParallelism(), async (each) => {
    let counted = 0;
    const reach = (share: number) => {
      const step = Math.max(0, Math.round(weightOf(each) * Math.min(share, 1)) - counted);
      counted += step;
      if (!options.signal?.aborted) advance(step);
    };
    try {
      const task: TaskOptions = { signal: options.signal, onProgress: ({ done, total }) => reach(done / (total || 1)) };
      results.set(each, await convertItem(view, each, task));
    } catch (error) {
      options.signal?.throwIfAborted();
      failures.push(...(await blame(view, each, error)));
    }
    reach(1);
    options.signal?.throwIfAborted();
  });
  if (failures.length > 0) throw new Unconvertible(failures.sort((a, b) => byText(a.path, b.path)));
  const inOrder = changed.flatMap((each) => results.get(each) ?? []);
  return { edits: inOrder.flatMap(({ edits }) => edits), warnings: inOrder.flatMap(({ warnings }) => warnings) };
}

async function convertItem(view: MediaSource, { item, parts }: ChangedItem, task: TaskOptions): Promise<Conversion> {
  const rivals = parts.flatMap((part) => {
    const rival = parts.find((other) => other !== part && overlap(part, other));
    return rival ? { path: part.path, cause: `${rival.path} changes the same thing; keep only one of them` } : [];
  });
  if (rivals.length > 0) throw new Unconvertible(rivals);

  const { assets, warnings } = await item.kind.convert(item, parts, { ...view.options, ...task });
  const first = parts[0] as ChangedPart;
  // Of several layers or sounds, it is their folder that became the asset.
  const origin = { path: parts.length > 1 ? first.path.replace(/\/[^/]*$/, "") : first.path, kind: first.kind };
  const edits: Edit[] = [];
  for (const { key, bytes } of assets) {
    const [id, content] = [{ set: item.set.name, type: key.type, file: key.file }, contentOfBytes(bytes)];
    const kind = await kindOfEdit(view.archive, id, content);
    if (kind) edits.push({ ...id, kind, content, origin });
  }
  const pathOf = (step?: string) => parts.find((part) => part.step === step)?.path ?? origin.path;
  return { edits, warnings: warnings.map(({ part, text }) => `${pathOf(part.step)} ${text}`) };
}

/** A part without a step is the whole item. */
export function overlap(a: { step?: string }, b: { step?: string }): boolean {
  return a.step === b.step || a.step === undefined || b.step === undefined;
}

/** A kind's error does not say which part it is about, so each is tried alone. */
async function blame({ options }: MediaSource, { item, parts }: ChangedItem, error: unknown): Promise<Failure[]> {
  if (error instanceof Unconvertible) return [...error.failures];
  const failures: Failure[] = [];
  for (const part of parts.length > 1 ? parts : []) {
    await item.kind
      .isUnchanged(item, part, options)
      .catch((cause) => failures.push({ path: part.path, cause: explain(cause) }));
  }
  return failures.length > 0 ? failures : parts.map(({ path }) => ({ path, cause: explain(error) }));
}
