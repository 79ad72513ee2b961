import { explain } from "../util/errors.js";
import { checkChoice } from "../util/suggest.js";
import type { Warn } from "../util/task.js";
import { AssetSet } from "./asset-set.js";
import type { BackgroundDecoder } from "./cache/background-decoder.js";
import type { Codec, CodecChoice } from "./codec/codec.js";
import { loadCodec } from "./codec/load.js";
import { baseOf, type DataLocation, pickSets, type SetLocation } from "./data-folder.js";
import { loadNames } from "./names/names.js";
import { NAMINGS, type Naming } from "./names/naming.js";
import { Spelling } from "./names/spelling.js";
import { Reader } from "./reader.js";
import type { AssetKey, Sym } from "./symbol.js";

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
  readonly reader: Reader;
  readonly warn: Warn;
  private loadedSpelling: Spelling | undefined;

  private constructor(
    readonly root: string,
    readonly sets: readonly AssetSet[],
    /** The sets that could not be opened. */
    readonly unreadable: ReadonlyMap<SetLocation, unknown>,
    readonly codec: Codec,
    private readonly options: OpenOptions,
  ) {
    this.reader = new Reader(codec, options.cacheSize, options.background);
    this.warn = options.onWarning ?? (() => {});
  }

  /** An unreadable set is a warning, unless it was asked for by name or no set is left. */
  static async open(data: DataLocation, options: OpenOptions = {}): Promise<Archive> {
    const archive = await Archive.openWhatOpens(data, options);
    const failures = [...archive.unreadable.values()];
    if (failures.length > 0 && (archive.sets.length === 0 || options.sets?.length)) {
      archive.close();
      throw failures[0];
    }
    for (const failure of failures) archive.warn(`${explain(failure)}; that set is left out`);
    return archive;
  }

  static async openWhatOpens(data: DataLocation, options: OpenOptions): Promise<Archive> {
    checkChoice("naming", options.naming, NAMINGS);
    const picked = pickSets(data, options.sets);
    const codec = await loadCodec(options.codec);
    const sets: AssetSet[] = [];
    const unreadable = new Map<SetLocation, unknown>();
    for (const location of picked) {
      try {
        sets.push(await AssetSet.open(location, codec));
      } catch (error) {
        unreadable.set(location, error);
      }
    }
    return new Archive(data.root, sets, unreadable, codec, options);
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
