// What is known of items. It outlasts a commit in memory, and a run in the user's cache folder.

import { createHash } from "node:crypto";
import type { Archive } from "../../archive/archive.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { type AssetKey, keyText } from "../../archive/symbol.js";
import type { Item, MediaKind } from "../../media/kind.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { readCacheFile, writeCacheFile } from "./cache-file.js";
import type { MediaItem } from "./items.js";

/** What describing an item gave: its facts, or why it has none. */
export interface Description {
  readonly facts?: unknown;
  readonly cause?: string;
  /** Its bytes could not be read, so nothing is known against the item itself. */
  readonly isUnreadable?: boolean;
  /** Of the newest of its assets. */
  readonly mtimeMs: number;
}

interface Card extends Description {
  /** The keys of the assets that were asked for, and where those lay. It holds while they lie there. */
  readonly keys: string;
  readonly places: string;
}

/** By reader, which every later state of an archive takes over. */
const catalogues = new WeakMap<object, Map<string, Catalogue>>();
const states = new WeakMap<AssetSet, string>();

/** The descriptions of one kind's items in one set, by the hex of their symbols. */
export class Catalogue {
  /** Each with the last state of the set in which it held, which saves looking up its assets. */
  private readonly cards = new Map<string, { card: Card; state: string }>();
  /** The state that the cache file is of; undefined until it has been read. */
  private savedState: string | undefined;
  private hasNews = false;

  private constructor(private readonly name: string) {}

  static of({ reader }: Archive, set: AssetSet, kind: MediaKind): Catalogue {
    const name = `${digest(set.location.path)}-${kind.folder}`;
    const all = catalogues.get(reader) ?? new Map<string, Catalogue>();
    const catalogue = all.get(name) ?? new Catalogue(name);
    catalogues.set(reader, all.set(name, catalogue));
    return catalogue;
  }

  /** Reads nothing. */
  recall({ set, hex }: MediaItem): Description | undefined {
    const held = this.cards.get(hex);
    const state = stateOf(set);
    if (!held || (held.state !== state && held.card.places !== placesOf(set, keysIn(held.card.keys)))) return undefined;
    held.state = state;
    return held.card;
  }

  async describe(item: MediaItem): Promise<Description> {
    const { set, kind, file } = item;
    const asked = new Map<string, AssetKey>();
    const watched: Item = {
      platform: item.platform,
      file,
      asset(key) {
        asked.set(keyText(key), key);
        return item.asset(key);
      },
    };
    let outcome: Pick<Description, "facts" | "cause">;
    try {
      outcome = { facts: await kind.describe(watched) };
    } catch (error) {
      const isVerdict = error instanceof EvrfsError && error.code !== "EIO" && error.code !== "EBADF";
      if (!isVerdict) return { cause: explain(error), isUnreadable: true, mtimeMs: set.mtimeMs };
      outcome = { cause: error.message };
    }
    const keys = [...asked.values()];
    const mtimeMs = Math.max(0, ...keys.flatMap((key) => set.index.find(key) ?? []).map((row) => set.mtimeOf(row)));
    const card = { mtimeMs, keys: [...asked.keys()].join(), places: placesOf(set, keys), ...outcome };
    this.cards.set(item.hex, { card, state: stateOf(set) });
    this.hasNews = true;
    return card;
  }

  /** Takes in what earlier runs learnt. */
  load(): void {
    if (this.savedState !== undefined) return;
    const { state = "", cards = [] } = readCacheFile<{ state: string; cards: [string, Card][] }>(this.name) ?? {};
    for (const [hex, card] of cards) if (!this.cards.has(hex)) this.cards.set(hex, { card, state });
    this.savedState = state;
  }

  /** For when every item of `set` has been recalled or described. */
  save(set: AssetSet): void {
    const state = stateOf(set);
    if (state === this.savedState && !this.hasNews) return;
    const cards = [...this.cards].filter(([, held]) => held.state === state).map(([hex, { card }]) => [hex, card]);
    writeCacheFile(this.name, { state, cards });
    this.savedState = state;
    this.hasNews = false;
  }
}

function digest(...pieces: (string | Buffer)[]): string {
  return pieces
    .reduce((hash, piece) => hash.update(piece), createHash("sha256"))
    .digest("hex")
    .slice(0, 32);
}

function stateOf(set: AssetSet): string {
  const state =
    states.get(set) ?? digest(set.file.bytes, ...set.packages.map(({ size, mtimeMs }) => `${size}@${mtimeMs},`));
  states.set(set, state);
  return state;
}

function keysIn(text: string): AssetKey[] {
  return [...text.matchAll(/(\w+)\/(\w+)/g)].map(([, type, file]) => ({
    type: BigInt(`0x${type}`),
    file: BigInt(`0x${file}`),
  }));
}

/** A package never changes and keeps its size and time, so the same place holds the same bytes. */
function placesOf({ index, manifest, packages }: AssetSet, keys: readonly AssetKey[]): string {
  const places = keys.map((key) => {
    const row = index.find(key);
    if (row === undefined) return "none";
    const frame = manifest.frameRow(manifest.frame(row));
    const { size, mtimeMs } = packages[frame.package] ?? {};
    return `${frame.package} ${size} ${mtimeMs} ${frame.offset} ${frame.compressed} ${manifest.offset(row)} ${manifest.size(row)}`;
  });
  return digest(places.join()).slice(0, 16);
}
