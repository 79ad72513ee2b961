// The page shows both views, whichever the volume does, with the pending edits over them.

import type { Archive } from "../../archive/archive.js";
import type { Sym } from "../../archive/symbol.js";
import { EditableVolume } from "../../fs/editable-volume.js";
import type { Volume } from "../../fs/volume.js";
import { kindNamed } from "../../media/kinds.js";
import type { Content } from "../../util/content.js";
import { EvrfsError } from "../../util/errors.js";
import type { ShownItem } from "../../view/media/entries.js";
import { parseId } from "../../view/media/ids.js";
import { MediaView } from "../../view/media/media-view.js";
import { RawView } from "../../view/raw/raw-view.js";
import { type FileId, pathIn, ROOT_ID, stepsOfId, type View, type ViewEntry } from "../../view/view.js";
import type { Category, PendingFile } from "./protocol.js";

export interface PageFile {
  readonly view: View;
  readonly id: FileId;
  readonly path: string;
  readonly category: Category;
  /** Absent for a file that was added and is not packed yet. */
  readonly packed?: ViewEntry;
  /** What a packed file of the media view is part of. */
  readonly shown?: ShownItem;
}

/** A pending edit. It may be in another form than the file that it is for: a DDS for a PNG, or a WAV for a WEM. */
export interface Pending extends PendingFile {
  readonly id: FileId;
}

/** The bytes of a file, and the id that they are saved or packed under. */
export interface Version {
  readonly id: FileId;
  readonly content: Content;
  readonly isPending: boolean;
}

interface Overlaid {
  readonly pending: readonly Pending[];
  readonly scratch: readonly string[];
}

export class PageFiles {
  readonly editable: EditableVolume | undefined;
  private state: { archive: Archive; number: number; raw: RawView; media: MediaView } | undefined;
  private saves = 0;
  private known: { revision: number; overlaid: Promise<Overlaid> } | undefined;

  constructor(
    readonly volume: Volume,
    private readonly codebooks: string | undefined,
  ) {
    this.editable = volume instanceof EditableVolume ? volume : undefined;
    this.editable?.onSave(() => this.noteChange());
  }

  /** The views of the packed state that shows now, and a number that no earlier state had. */
  get current() {
    const { archive, view } = this.volume;
    if (this.state?.archive !== archive) {
      const isOurs = view instanceof MediaView && view.options.textures !== "dds";
      const media = isOurs ? view : new MediaView(archive, { codebooks: this.codebooks });
      this.state = { archive, number: (this.state?.number ?? 0) + 1, raw: new RawView(archive), media };
    }
    return this.state;
  }

  get revision(): number {
    return this.current.number + this.saves;
  }

  noteChange(): void {
    this.saves++;
  }

  /** A path in any spelling. */
  async locate(path: string): Promise<PageFile> {
    const file = await this.describe(path);
    if (file && (file.packed?.content || this.editable?.contentOf(file.id))) return file;
    throw new EvrfsError("ENOENT", `there is no file ${path}`);
  }

  /** With its pending edit, unless `packed` is wanted. */
  async versionOf(file: PageFile, packed = false): Promise<Version> {
    const [edit] = packed ? [] : await this.editsOf(file);
    const saved = edit && this.editable?.contentOf(edit.id);
    if (saved) return { id: edit.id, content: saved, isPending: true };
    if (file.packed?.content) return { id: file.id, content: file.packed.content, isPending: false };
    throw new EvrfsError("ENOENT", `${file.path} is not in the packed data`);
  }

  async editsOf({ path }: PageFile): Promise<Pending[]> {
    return (await this.overlaid()).pending.filter((edit) => edit.path === path);
  }

  /** Comparing decodes every pending file, so it is done once for each revision. */
  overlaid(): Promise<Overlaid> {
    const { revision } = this;
    if (this.known?.revision !== revision) {
      const overlaid = this.compare();
      this.known = { revision, overlaid };
      overlaid.catch(() => (this.known = undefined));
    }
    return this.known.overlaid;
  }

  private async compare(): Promise<Overlaid> {
    if (!this.editable) return { pending: [], scratch: [] };
    const status = await this.editable.pending();
    const problems = new Map([
      ...status.unfinished.map((path) => [path, "It is still being written, or may be half-written."] as const),
      ...status.unconvertible.map(({ path, cause }) => [path, `It cannot be packed: ${cause}`] as const),
    ]);
    const pending: Pending[] = [];
    for (const kind of ["changed", "added", "removed"] as const) {
      for (const saved of status.pending[kind]) {
        const file = await this.describe(saved);
        if (!file) continue;
        const step = parseId(file.id)?.part?.step;
        const shownAs = file.shown?.files.find(({ part }) => part.step === step);
        const path = shownAs ? pathIn(file.view, shownAs.id) : saved;
        pending.push({ id: file.id, path, category: file.category, kind, problem: problems.get(saved) });
      }
    }
    const { scratch, whyScratch } = status;
    return { pending, scratch: scratch.map((path) => (whyScratch?.[path] ? `${path} (${whyScratch[path]})` : path)) };
  }

  /** What a path means, whether or not there is such a file. */
  private async describe(path: string): Promise<PageFile | undefined> {
    const { raw, media } = this.current;
    const steps = path.split("/");
    const kind = kindNamed(steps[1] ?? "");
    const view: View = kind ? media : raw;
    if (steps.length < 3 || steps.length > (kind ? 4 : 3)) return undefined;
    let id = ROOT_ID;
    for (const step of steps) {
      const next = await this.likeliest(view, view.resolve(id, step));
      if (next === undefined) return undefined;
      id = next;
    }
    const [packed, shown] = [await view.find(id), kind && (await media.itemOf(id))];
    return { view, id, path: pathIn(view, id), category: (kind?.folder ?? "raw") as Category, packed, shown };
  }

  private async likeliest(view: View, ids: readonly FileId[]): Promise<FileId | undefined> {
    for (const id of ids) if ((await view.find(id)) || this.editable?.contentOf(id)) return id;
    return ids[0];
  }
}

/** For a sound, its bank's. */
export function symbolOf({ id }: PageFile): Sym {
  return BigInt(`0x${stepsOfId(id)[2]?.slice(0, 16)}`);
}
