import type { MediaOptions } from "../../media/kind.js";
import type { PackOptions, PackSummary } from "../../store/pack-edits.js";
import type { StoreOptions } from "../../store/store.js";
import type { NumberBase } from "./readings.js";
import type { IgnoredFile } from "./source.js";

export interface ApplyOptions extends PackOptions, StoreOptions, Pick<MediaOptions, "codebooks"> {
  /** Reports what would happen, and writes nothing. */
  readonly dryRun?: boolean;
  /** Leaves the data untouched, and makes this folder a complete data folder with the mods. */
  readonly output?: string;
  /** Leaves the data untouched, and makes this folder one content pack of the mods. Its name is the pack's id. */
  readonly pack?: string;
  /** The content pack's version. Default: "1.0.0". */
  readonly packVersion?: string;
  /** First takes out the earlier entries that have a mod's name. */
  readonly replace?: boolean;
  /** What the history calls the mod. Default: its folder's name, or its zip's less `.zip`. */
  readonly name?: string;
  /** What a name of digits alone is, where nothing else tells. */
  readonly numbers?: NumberBase;
}

/** An earlier mod or entry that a mod hides, wholly or in part. */
export interface Overlap {
  /** Its number in the history, if it has one yet. */
  number?: number;
  name?: string;
  paths: string[];
}

interface Outcome extends PackSummary {
  /** Files of the mod that equal what is packed. */
  unchanged: string[];
  ignored: IgnoredFile[];
}

export interface AppliedMod extends Omit<Outcome, "data"> {
  name: string;
  overlaps: Overlap[];
  /** The entries that `replace` took out. */
  replaced: number[];
}

/** Its own fields sum up those of `mods`. */
export interface ApplyResult extends Outcome {
  mods: AppliedMod[];
  /** With `pack`: the folder, and the scripts in it. */
  pack?: { path: string; id: string; scripts: string[] };
}
