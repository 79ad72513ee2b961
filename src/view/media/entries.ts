import { type Asset, assetAt } from "../../archive/asset.js";
import type { Sym } from "../../archive/symbol.js";
import type { MediaKind, MediaOptions, Part } from "../../media/kind.js";
import type { Content } from "../../util/content.js";
import { EvrfsError, explain } from "../../util/errors.js";
import type { Soon } from "../../util/soon.js";
import { type FileId, pathIn, type View, type ViewEntry } from "../view.js";
import type { Description } from "./catalogue.js";
import { mediaIdOf } from "./ids.js";
import type { MediaItem } from "./items.js";

/** What an item needs of the view that shows it. */
export interface Showing extends View {
  readonly options: MediaOptions;
  nameFor(kind: MediaKind, file: Sym, part?: Part): string;
}

/** A packed item that has been described, and the files that it shows as: none, if it could not be explained. */
export class ShownItem {
  readonly files: readonly MediaFile[];

  constructor(
    readonly view: Showing,
    readonly item: MediaItem,
    readonly description: Description,
  ) {
    const parts = description.cause === undefined ? item.kind.parts(this.facts, view.options) : [];
    this.files = parts.map((part) => new MediaFile(this, part));
  }

  get facts(): unknown {
    return this.description.facts;
  }

  /** Whether its files lie in a folder of its name. A bank without sounds is an empty one. */
  get isFolder(): boolean {
    return this.description.cause === undefined && this.files.every(({ part }) => part.step !== undefined);
  }

  /** What stands for it in its kind's folder. */
  get entry(): ViewEntry | undefined {
    if (!this.isFolder) return this.files[0];
    const id = this.idOf();
    return { id, name: this.view.nameOf(id), mtimeMs: this.description.mtimeMs, folders: 0 };
  }

  idOf(part?: Part): FileId {
    const { set, kind, hex } = this.item;
    return mediaIdOf(set.name, kind, hex, part);
  }

  fileFor({ step, extension }: Part): MediaFile | undefined {
    return this.files.find(({ part }) => part.step === step && part.extension === extension);
  }
}

export class MediaFile implements ViewEntry, Content {
  readonly id: FileId;
  /** Kept, because what it has decoded is remembered by it. */
  private opened: Content | undefined;

  constructor(
    readonly shown: ShownItem,
    readonly part: Part & { readonly size: number },
  ) {
    this.id = shown.idOf(part);
  }

  get name(): string {
    const { view, item } = this.shown;
    return view.nameFor(item.kind, item.file, this.part);
  }

  get mtimeMs(): number {
    return this.shown.description.mtimeMs;
  }

  get asset(): Asset {
    const { set, row } = this.shown.item;
    return assetAt(set, row as number);
  }

  get content(): Content {
    return this;
  }

  get size(): number {
    return this.part.size;
  }

  read(offset: number, length: number): Soon<Buffer> {
    const { item, facts, view } = this.shown;
    try {
      this.opened ??= item.kind.open(item, facts, this.part, view.options);
      const bytes = this.opened.read(offset, length);
      return bytes instanceof Promise ? bytes.catch((error) => this.fail(error)) : bytes;
    } catch (error) {
      return this.fail(error);
    }
  }

  /** Whatever the cause, to a reader it is a file that cannot be read. */
  private fail(cause: unknown): never {
    throw new EvrfsError("EIO", `${pathIn(this.shown.view, this.id)}: ${explain(cause)}`, { cause });
  }
}
