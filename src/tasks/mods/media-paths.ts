// Reads `[wrapper/…][set/]<kind>/<name>.<ext>` and `…/<kind>/<name>/<part>.<ext>`, and pictures under a texture's type.

import type { Archive } from "../../archive/archive.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { builtInTypeName } from "../../archive/names/built-in.js";
import { isPicture, whyLeftover } from "../../archive/names/leftovers.js";
import { type AssetKey, asSureNumber, hashName, type Sym } from "../../archive/symbol.js";
import type { MediaKind, Part } from "../../media/kind.js";
import { kindNamed } from "../../media/kinds.js";
import { mediaIdOf, partNamed, splitName } from "../../view/media/ids.js";
import { itemAt } from "../../view/media/items.js";
import { symbolsNamed } from "../../view/media/new-names.js";
import type { FileId } from "../../view/view.js";
import { neighbourIn, whyLeftoverAlone } from "./neighbours.js";
import type { PathContext } from "./raw-paths.js";
import type { FoundFile } from "./sift.js";

const TEXTURE_TYPE = /^CGTextureResource(?:Win10|Android)(?:GPU)?$/;

/** Where a file lies in the media view, going by its folders. */
export interface MediaFolder {
  readonly kind: MediaKind;
  /** The name of the item whose folder it is in, if it is a layer or a sound. */
  readonly item?: string;
  /** The folders above its kind's. */
  readonly above: readonly string[];
}

export interface MediaFile {
  /** The asset that leads to its item's others. */
  readonly key: AssetKey;
  idIn(set: string): FileId;
}

export class MediaPaths {
  constructor(
    private readonly context: PathContext,
    private readonly archive: Archive,
  ) {}

  /** Undefined for a raw path. `type` is what the file's folder stands for, since a wrapper may be called `textures`. */
  folderOf(found: FoundFile, type: Sym | undefined): MediaFolder | undefined {
    const { name, folders } = found;
    const [parent = "", grandparent = ""] = folders.toReversed();
    if (type !== undefined) {
      const kind = TEXTURE_TYPE.test(builtInTypeName(type) ?? "") ? kindNamed("textures") : undefined;
      const split = kind && isPicture(name) ? splitName(kind, name) : undefined;
      return kind && split && !neighbourIn(found, split.stem) ? { kind, above: folders.slice(0, -1) } : undefined;
    }
    const [kind, outer] = [kindNamed(parent), kindNamed(grandparent)];
    if (kind) return { kind, above: folders.slice(0, -1) };
    if (outer && (partNamed(outer, name) || this.packedAs(outer, parent) !== undefined))
      return { kind: outer, item: parent, above: folders.slice(0, -2) };
    return undefined;
  }

  /** Undefined if the file is ignored. */
  identify(found: FoundFile, folder: MediaFolder): MediaFile | undefined {
    const { kind, item } = folder;
    const read = item === undefined ? this.readWhole(found, folder) : this.readPart(found, kind, item);
    if (typeof read === "string") return void this.context.ignore(found.path, read);
    const { file, part } = read;
    const holder = this.holderOf(kind, file) ?? (this.context.sets[0] as AssetSet);
    return { key: itemAt(this.archive, holder, kind, file).key, idIn: (set) => mediaIdOf(set, kind, file, part) };
  }

  private readPart({ name }: FoundFile, kind: MediaKind, item: string): { file: Sym; part: Part } | string {
    const [file, part] = [this.packedAs(kind, item), partNamed(kind, name)];
    if (file === undefined) return `the data has no "${item}" among its ${kind.folder}`;
    return part ? { file, part } : (whyLeftoverAlone(name) ?? `not a number with ${extensionsOf(kind)} after it`);
  }

  private readWhole(found: FoundFile, { kind, above }: MediaFolder): { file: Sym; part: Part } | string {
    const split = splitName(kind, found.name);
    if (!split) return whyLeftoverAlone(found.name) ?? `not a ${extensionsOf(kind)} file`;
    const { stem, extension } = split;
    const packed = this.packedAs(kind, stem);
    const { names } = this.context;
    const neighbour = (shorter: string) => {
      if (shorter === stem) return undefined;
      return neighbourIn(found, shorter) ?? (this.packedAs(kind, shorter) === undefined ? undefined : shorter);
    };
    if (packed !== undefined) return { file: packed, part: { extension } };
    const leftover = whyLeftover(found.name, { neighbour, isListed: () => names.isListed(stem) });
    if (leftover) return leftover;
    // A mod that is merely called "textures" may have any picture at its top.
    if (!kind.canAdd || above.length === 0) return `the data has no "${stem}" among its ${kind.folder}`;
    const file = asSureNumber(stem) ?? hashName(stem);
    if (file === hashName(stem) && !names.has(file)) names.set(file, stem);
    return { file, part: { extension } };
  }

  private packedAs(kind: MediaKind, name: string): Sym | undefined {
    return symbolsNamed(this.archive, name).find((file) => this.holderOf(kind, file));
  }

  private holderOf(kind: MediaKind, file: Sym): AssetSet | undefined {
    return this.archive.sets.find((set) => itemAt(this.archive, set, kind, file).row !== undefined);
  }
}

function extensionsOf({ accepts }: MediaKind): string {
  return accepts.join(" or ");
}
