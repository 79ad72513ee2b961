import type { Archive } from "../../archive/archive.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { builtInTypeName } from "../../archive/names/built-in.js";
import { type AssetKey, hashName, type Sym, toHex } from "../../archive/symbol.js";
import type { Item, MediaKind, Platform } from "../../media/kind.js";
import type { Content } from "../../util/content.js";

const PLATFORMS: readonly Platform[] = ["Win10", "Android"];

/** An item, and where it lies. */
export class MediaItem implements Item {
  /** Its symbol, as ids spell it. */
  readonly hex: string;

  constructor(
    private readonly archive: Archive,
    readonly set: AssetSet,
    readonly kind: MediaKind,
    readonly platform: Platform,
    readonly file: Sym,
    /** Of the asset that leads to its others. Undefined for an item that is not packed. */
    readonly row: number | undefined,
  ) {
    this.hex = toHex(file);
  }

  get name(): string | undefined {
    return this.archive.spelling.names.get(this.file);
  }

  get key(): AssetKey {
    return { type: typeOf(this.kind, this.platform), file: this.file };
  }

  others(): MediaItem[] {
    return itemsOf(this.archive, this.set, this.kind).filter(({ file }) => file !== this.file);
  }

  asset(key: AssetKey): Content | undefined {
    const row = this.set.index.find(key);
    return row === undefined ? undefined : this.archive.reader.contentOf(this.set, row);
  }
}

/** A set's items of one kind, in the order of their bytes. */
export function itemsOf(archive: Archive, set: AssetSet, kind: MediaKind): MediaItem[] {
  return PLATFORMS.flatMap((platform, rank) => {
    const rows = Array.from(set.index.rowsOf(typeOf(kind, platform))).sort(set.inFrameOrder);
    const items = rows.map((row) => new MediaItem(archive, set, kind, platform, set.manifest.file(row), row));
    // A name is one file, so where a set has it for both platforms, the first counts.
    return rank === 0 ? items : items.filter(({ file }) => itemAt(archive, set, kind, file).platform === platform);
  });
}

/** The item with this symbol, or the one that would be added. */
export function itemAt(archive: Archive, set: AssetSet, kind: MediaKind, file: Sym): MediaItem {
  for (const platform of PLATFORMS) {
    const row = set.index.find({ type: typeOf(kind, platform), file });
    if (row !== undefined) return new MediaItem(archive, set, kind, platform, file, row);
  }
  return new MediaItem(archive, set, kind, platformOf([set, ...archive.sets]), file, undefined);
}

/** The types whose assets are a kind's items, one for each platform. */
export function typesOf(kind: MediaKind): Sym[] {
  return PLATFORMS.map((platform) => typeOf(kind, platform));
}

export function countItems({ index }: AssetSet, kind: MediaKind): number {
  return typesOf(kind).reduce((count, type) => count + index.rowsOf(type).length, 0);
}

const types = new Map<string, Sym>();

function typeOf({ className }: MediaKind, platform: Platform): Sym {
  const name = className + platform;
  if (!types.has(name)) types.set(name, hashName(name));
  return types.get(name) as Sym;
}

/** By the first type that tells. */
export function platformOf(sets: readonly AssetSet[]): Platform {
  for (const { index } of sets) {
    for (const type of index.types.keys()) {
      const platform = PLATFORMS.find((each) => builtInTypeName(type)?.includes(each));
      if (platform) return platform;
    }
  }
  return "Win10";
}
