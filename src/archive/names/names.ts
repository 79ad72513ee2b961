import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { explain, ifExists } from "../../util/errors.js";
import type { Warn } from "../../util/task.js";
import { configFolders } from "../../util/user-folders.js";
import type { AssetSet } from "../asset-set.js";
import { STATE_FOLDER } from "../data-folder.js";
import { Hasher, hashName, type Sym } from "../symbol.js";
import { builtInTypeName, PLATFORMS } from "./built-in.js";
import { scanNameList } from "./list.js";
import { SymbolSet } from "./symbol-set.js";

export { STATE_FOLDER };
/** The list in `.evrfs/names/` where evrfs keeps the names of assets that it added. */
export const ADDED_NAMES = "added.json";

const MIP_LEVELS = 16;
const TEXTURE_TYPES = PLATFORMS.flatMap((platform) =>
  ["", "GPU"].map((suffix) => hashName(`CGTextureResource${platform}${suffix}`)),
);

/** The names known for the symbols in use. Every name hashes to its symbol. */
export class Names extends Map<Sym, string> {
  /** The halves of the hash of everything in the lists. A list may have come through a pipe, so it is read only once. */
  private listed = new Int32Array(1024);
  private used = 0;
  /** Made on first use, which most commands never come to. */
  private searchable: SymbolSet | undefined;

  noteListed({ high, low }: Hasher): void {
    if (this.used === this.listed.length) {
      const full = this.listed;
      this.listed = new Int32Array(2 * full.length);
      this.listed.set(full);
    }
    this.listed[this.used++] = high;
    this.listed[this.used++] = low;
  }

  /** Whether a list has a name, in use or not. */
  isListed(name: string): boolean {
    if (!this.searchable) {
      this.searchable = new SymbolSet(this.used / 2);
      for (let at = 0; at < this.used; at += 2)
        this.searchable.addHalves(this.listed[at] as number, this.listed[at + 1] as number);
    }
    return this.searchable.has(new Hasher().hash(Buffer.from(name)));
  }
}

export interface NameSources {
  /** Lists that the user asked for: one that cannot be read is an error. */
  readonly lists: readonly string[];
  /** Data folders whose own lists load too. */
  readonly roots: readonly string[];
  readonly warn: Warn;
}

/** Loads the names of everything in `sets`, and of `others`. The rest of each list is not kept. */
export function loadNames(sources: NameSources, sets: readonly AssetSet[], others: readonly Sym[] = []): Names {
  const names = new Names();
  const found = automaticLists(sources);
  if (sources.lists.length + found.length === 0) return names;

  const wanted = symbolsInUse(sets, others);
  const hasher = new Hasher();
  let matches = 0;
  const offer = (bytes: Buffer, start: number, end: number) => {
    if (start === end) return;
    names.noteListed(hasher.hash(bytes, start, end));
    if (!wanted.has(hasher)) return;
    matches++;
    const symbol = hasher.symbol;
    if (!names.has(symbol)) names.set(symbol, bytes.toString("utf8", start, end));
  };

  for (const path of [...sources.lists, ...found]) {
    matches = 0;
    try {
      scanNameList(path, offer);
      if (matches === 0 && !path.endsWith(ADDED_NAMES)) sources.warn(`${path}: this list names nothing here`);
    } catch (error) {
      if (sources.lists.includes(path)) throw error;
      sources.warn(explain(error));
    }
  }

  for (const texture of namedTextures(sets, names)) {
    const stem = Buffer.byteLength(texture) + "_mip".length;
    const name = Buffer.from(`${texture}_mip00`);
    for (let level = 0; level < MIP_LEVELS; level++) offer(name, 0, stem + name.write(String(level), stem));
  }
  return names;
}

export function typeName(names: Names, type: Sym): string | undefined {
  return builtInTypeName(type) ?? names.get(type);
}

function automaticLists({ roots, warn }: NameSources): string[] {
  return [...new Set(roots.map((root) => join(root, STATE_FOLDER))), ...configFolders()].flatMap((parent) => {
    const folder = join(parent, "names");
    try {
      return (ifExists(() => readdirSync(folder)) ?? [])
        .filter((name) => !name.startsWith("."))
        .sort()
        .map((name) => join(folder, name))
        .filter((path) => {
          // A folder gets as far as a warning.
          const stats = ifExists(() => statSync(path));
          return stats?.isFile() || stats?.isDirectory();
        });
    } catch (error) {
      warn(explain(error));
      return [];
    }
  });
}

function symbolsInUse(sets: readonly AssetSet[], others: readonly Sym[]): SymbolSet {
  const count = sets.reduce((sum, { index }) => sum + index.rows.length + index.types.size + 1, others.length);
  const wanted = new SymbolSet(count);
  for (const symbol of others) wanted.add(symbol);
  for (const { symbol, index, manifest } of sets) {
    wanted.add(symbol);
    for (const type of index.types.keys()) wanted.add(type);
    for (const row of index.rows) wanted.addHalves(manifest.fileHigh(row), manifest.fileLow(row));
  }
  return wanted;
}

function namedTextures(sets: readonly AssetSet[], names: Names): Set<string> {
  const textures = new Set<string>();
  for (const { index, manifest } of sets) {
    for (const row of TEXTURE_TYPES.flatMap((type) => [...index.rowsOf(type)])) {
      const name = names.get(manifest.file(row));
      if (name !== undefined) textures.add(name);
    }
  }
  return textures;
}
