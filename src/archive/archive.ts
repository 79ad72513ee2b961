import { explain } from "../util/errors.js";
import { checkChoice } from "../util/suggest.js";
import type { Warn } from "../util/task.js";
import type { Edit } from "./asset.js";
import { AssetSet } from "./asset-set.js";
import type { BackgroundDecoder } from "./cache/background-decoder.js";
import type { Codec, CodecChoice } from "./codec/codec.js";
import { loadCodec } from "./codec/load.js";
import { baseOf, type DataLocation, pickSets, type SetLocation, withoutLeftovers } from "./data-folder.js";
import { loadNames } from "./names/names.js";
import { NAMINGS, type Naming } from "./names/naming.js";
import { Spelling } from "./names/spelling.js";
import type { PackageFile } from "./package-file.js";
import { Reader } from "./reader.js";
import { type AssetKey, keyText, type Sym } from "./symbol.js";

export interface OpenOptions {
  /** The sets to use, by name or number. Default: all. */
  readonly sets?: readonly string[];
  /** How paths are spelled. Default: "names". */
  readonly naming?: Naming;
  /** Name lists to load, beside those that load by themselves. */
  readonly names?: readonly string[];
  readonly codec?: CodecChoice;
  /** Bytes of decoded frames to keep. Default: 256 MiB. */
  readonly cacheSize?: number;
  readonly onWarning?: Warn;
  /** @internal */
  readonly background?: BackgroundDecoder;
}

/** The open sets of one data folder, with their names and a reader. */
export class Archive {
  readonly warn: Warn;

  private constructor(
    readonly root: string,
    readonly sets: readonly AssetSet[],
    /** The sets that could not be opened. */
    readonly unreadable: ReadonlyMap<SetLocation, unknown>,
    readonly codec: Codec,
    readonly reader: Reader,
    private readonly options: OpenOptions,
    private loadedSpelling?: Spelling,
  ) {
    this.warn = options.onWarning ?? (() => {});
  }

  static async open(data: DataLocation, options: OpenOptions = {}): Promise<Archive> {
    const archive = await Archive.openWhatOpens(withoutLeftovers(data, options.sets, options.onWarning), options);
    try {
      return archive.refuseUnreadable(options.sets);
    } catch (error) {
      archive.close();
      throw error;
    }
  }

  static async openWhatOpens(data: DataLocation, options: OpenOptions): Promise<Archive> {
    checkChoice("naming", options.naming, NAMINGS);
    const picked = pickSets(data, options.sets);
    const codec = await loadCodec(options.codec);
    const { sets, unreadable } = await openSets(picked, codec, []);
    return new Archive(
      data.root,
      sets,
      unreadable,
      codec,
      new Reader(codec, options.cacheSize, options.background),
      options,
    );
  }

  /**
   * The state that is on disk now. It takes over this one's reader, names and unchanged packages, so only the new one
   * is to be closed, and the packages that `lacking` gives.
   */
  async reopen(data: DataLocation): Promise<Archive> {
    const { codec, reader, options } = this;
    const { sets, unreadable } = await openSets(data.sets, codec, this.sets);
    if (sets.length === this.sets.length && sets.every((set, at) => set === this.sets[at])) return this;
    reader.keepOnly(sets);
    return new Archive(data.root, sets, unreadable, codec, reader, options, this.loadedSpelling);
  }

  get packages(): PackageFile[] {
    return this.sets.flatMap(({ packages }) => packages);
  }

  /** Its packages that a later state does not have. */
  lacking(later: Archive): PackageFile[] {
    const kept = new Set(later.packages);
    return this.packages.filter((file) => !kept.has(file));
  }

  /** Some of the sets, by their manifests' names. It shares everything with this one, and is not to be closed. */
  only(names: readonly string[]): Archive {
    const sets = this.sets.filter(({ name }) => names.includes(name));
    const unreadable = new Map([...this.unreadable].filter(([{ name }]) => names.includes(name)));
    return new Archive(this.root, sets, unreadable, this.codec, this.reader, this.options, this.spelling);
  }

  /** As if these changes to packed assets had been made, for whoever reads them as `Content`. It is not to be closed. */
  assuming(edits: readonly Edit[]): Archive {
    const contents = new Map(edits.map((edit) => [`${edit.set}/${keyText(edit)}`, edit.content]));
    const reader: Reader = Object.create(this.reader);
    reader.contentOf = (set, row) =>
      contents.get(`${set.name}/${keyText(set.manifest.key(row))}`) ?? this.reader.contentOf(set, row);
    return new Archive(this.root, this.sets, this.unreadable, this.codec, reader, this.options, this.spelling);
  }

  /** Takes the names that another archive has loaded. A list may have come through a pipe, and can be read only once. */
  shareSpelling(other: Archive): void {
    this.loadedSpelling = other.spelling;
  }

  /** An unreadable set is a warning, unless it was asked for by name or no set is left. */
  refuseUnreadable(wanted: readonly string[] = []): this {
    const failures = [...this.unreadable.values()];
    if (failures.length > 0 && (this.sets.length === 0 || wanted.length > 0)) throw failures[0];
    for (const failure of failures) this.warn(`${explain(failure)}; that set is left out`);
    return this;
  }

  /** Loads the name lists on first use. */
  get spelling(): Spelling {
    return this.loadedSpelling ?? this.loadSpelling([], []);
  }

  /** Loads the name lists for these sets and for `others`, also from the data folders `roots`. */
  loadSpelling(others: readonly Sym[], roots: readonly string[]): Spelling {
    const sources = { lists: this.options.names ?? [], roots: [this.root, ...roots], warn: this.warn };
    const names = loadNames(sources, this.sets, others);
    this.loadedSpelling = new Spelling(
      this.options.naming ?? "names",
      names,
      this.sets.map(({ name }) => name),
    );
    return this.loadedSpelling;
  }

  setNamed(name: string): AssetSet | undefined {
    return this.sets.find((set) => set.name === name);
  }

  /** The language sets whose copy of an asset the game would use instead of `set`'s. */
  overriding(set: AssetSet, key: AssetKey): AssetSet[] {
    return this.sets.filter((other) => baseOf(other.name) === set.symbol && other.index.find(key) !== undefined);
  }

  /** The sets that hold an asset and are not overridden. */
  holders(key: AssetKey): AssetSet[] {
    return this.sets.filter((set) => set.index.find(key) !== undefined && this.overriding(set, key).length === 0);
  }

  close(): void {
    this.reader.close();
    for (const set of this.sets) set.close();
  }
}

async function openSets(locations: readonly SetLocation[], codec: Codec, earlier: readonly AssetSet[]) {
  const sets: AssetSet[] = [];
  const unreadable = new Map<SetLocation, unknown>();
  for (const location of locations) {
    try {
      const known = earlier.find((set) => set.location.path === location.path);
      sets.push(known?.isCurrent() ? known : await AssetSet.open(location, codec, known?.packages));
    } catch (error) {
      unreadable.set(location, error);
    }
  }
  return { sets, unreadable };
}
