import type { AssetKey, Sym } from "../archive/symbol.js";
import type { Content } from "../util/content.js";
import type { TaskOptions } from "../util/task.js";

export type Platform = "Win10" | "Android";

/** One texture, JSON document, language table or sound bank: the assets of a set that belong to one file symbol. */
export interface Item {
  readonly platform: Platform;
  readonly file: Sym;
  /** Undefined where no list knows it. */
  readonly name?: string;
  /** Any asset of the item's set. A new item has none of its own yet. */
  asset(key: AssetKey): Content | undefined;
  /** The other items of its kind in its set. Not for describing, whose result is kept while its own assets stay. */
  others?(): Iterable<Item>;
}

/** One of the files that an item shows as. */
export interface Part {
  /** A layer's "00", or a sound's id. The parts of such an item lie in a folder of its name; a lone part has none. */
  readonly step?: string;
  /** In lower case, with its dot. */
  readonly extension: string;
}

export interface SavedPart extends Part {
  readonly content: Content;
}

export interface MediaOptions {
  /** How PC textures show. Default: "png". */
  readonly textures?: "png" | "dds";
  /** The path of the codebook library that Wwise Vorbis needs. */
  readonly codebooks?: string;
}

export interface Converted {
  /** The new bytes of each asset that changes or is added. */
  readonly assets: { readonly key: AssetKey; readonly bytes: Buffer }[];
  /** Each continues a sentence that starts with the part's path. */
  readonly warnings: { readonly part: Part; readonly text: string }[];
}

/**
 * How one kind of asset shows as ordinary files, and is made from them. It knows no paths: an error gives the cause
 * alone, and the caller names the file. `Facts` is plain JSON, because listings keep it between runs.
 */
export interface MediaKind<Facts = unknown> {
  /** Its folder in the media view. */
  readonly folder: string;
  /** The class whose assets, with a platform after it, are the items. */
  readonly className: string;
  /** The extensions of the files that it converts. */
  readonly accepts: readonly string[];
  /** Whether a file for an item that does not exist adds one. */
  readonly canAdd: boolean;

  /** Reads as little as will tell every part's size. Rejects for an item that it cannot explain. */
  describe(item: Item): Promise<Facts>;
  /** The name that the item itself carries, if any. */
  nameIn?(facts: Facts): string | undefined;
  parts(facts: Facts, options: MediaOptions): (Part & { readonly size: number })[];
  /** Reads nothing until the content is read. */
  open(item: Item, facts: Facts, part: Part, options: MediaOptions): Content;
  /** Every asset that the item is made of. */
  keysOf(item: Item): Promise<AssetKey[]>;

  /** Whether a saved file means what is packed already. Rejects if it will not convert. It encodes nothing. */
  isUnchanged(item: Item, saved: SavedPart, options: MediaOptions): Promise<boolean>;
  /** Takes all the changed parts of one item. Progress counts towards a total of its own choosing. */
  convert(item: Item, saved: readonly SavedPart[], options: MediaOptions & TaskOptions): Promise<Converted>;
  /** What is wrong inside the item's assets. */
  check(item: Item): Promise<string[]>;
}
