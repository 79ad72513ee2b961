// Reads `[wrapper/…][group/]type/file[.ext]`, in any spelling in use.

import type { AssetSet } from "../../archive/asset-set.js";
import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import { builtInSetName, builtInTypeName, DDS_TYPE } from "../../archive/names/built-in.js";
import { looksTemporary } from "../../archive/names/leftovers.js";
import { type Names, typeName } from "../../archive/names/names.js";
import { stemOf } from "../../archive/names/spelling.js";
import { type AssetKey, hashName, type Sym, toHex } from "../../archive/symbol.js";
import { EvrfsError } from "../../util/errors.js";
import type { Warn } from "../../util/task.js";
import { listSome } from "../../util/text.js";
import { whyLeftoverInMod } from "./neighbours.js";
import {
  chooseReadings,
  isLongNumber,
  isNumber,
  type NumberBase,
  nameStep,
  type Reading,
  readFileStep,
  readTypeStep,
  type Step,
} from "./readings.js";
import type { FoundFile } from "./sift.js";
import { fullPath, type Ignore, type ModSource } from "./source.js";

export interface RawFile extends AssetKey {
  readonly found: FoundFile;
  /** The folders above its type's: wrappers, and perhaps a set's name and a group number. */
  readonly above: readonly string[];
}

export interface PathContext {
  readonly source: ModSource;
  /** The sets that the mod is for; none when a new set is being built, and any name may be a type. */
  readonly sets: readonly AssetSet[];
  readonly platform: string;
  /** Gains the names that the mod spells its assets with. */
  readonly names: Names;
  readonly numbers?: NumberBase;
  readonly ignore: Ignore;
  readonly warn: Warn;
}

interface Candidate {
  readonly found: FoundFile;
  readonly typeStep: Step;
  readonly fileStep: Step;
}

export class RawPaths {
  private readonly typeSteps = new Map<string, Step>();
  private readonly types: readonly Sym[];

  constructor(private readonly context: PathContext) {
    this.types = [...new Set(context.sets.flatMap(({ index }) => [...index.types.keys()]))];
  }

  /** The known type that a file's folder stands for, if it does. */
  typeOf(found: FoundFile): Sym | undefined {
    return this.typeStepOf(found).readings.find(({ symbol }) => this.isType(symbol))?.symbol;
  }

  /** Every file is taken, listed as ignored, or an error. */
  identify(files: readonly FoundFile[]): RawFile[] {
    const { ignore, source } = this.context;
    const certain: RawFile[] = [];
    const candidates: Candidate[] = [];
    for (const found of files) {
      if (found.key) {
        certain.push({ found, ...found.key, above: found.folders.slice(0, -1) });
        continue;
      }
      const read = this.read(found);
      if (typeof read === "string") ignore(found.path, read);
      else if (this.lacksType(read)) certain.push({ found, ...this.onlyKeyOf(read), above: found.folders });
      else candidates.push(read);
    }
    const taken = [...this.decide(candidates), ...certain];
    const large = taken.find(({ found }) => found.content.size > MAX_FRAME_LENGTH);
    if (large) throw new EvrfsError("EFBIG", `${fullPath(source, large.found.path)}: an asset may be at most 1 GiB`);
    return taken;
  }

  private decide(candidates: readonly Candidate[]): RawFile[] {
    const { names, numbers, warn, source } = this.context;
    const typeSteps = [...new Set(candidates.map(({ typeStep }) => typeStep))];
    const isListed = ({ symbol, text }: Reading) => names.has(symbol) || names.isListed(text);
    const types = chooseReadings(typeSteps, { isPacked: (_, type) => this.isType(type), isKnown: isListed, numbers });
    const typeOf = new Map(typeSteps.map((step, at) => [step, (types[at] as Reading).symbol]));
    const fileSteps = candidates.map(({ fileStep, typeStep }) => ({ ...fileStep, type: typeOf.get(typeStep) as Sym }));
    const files = chooseReadings(fileSteps, {
      isPacked: ({ type }, file) => this.isPacked({ type, file }),
      isKnown: (name) => isListed(name) || this.keysOf(name.symbol).length > 0,
      numbers,
    });

    const shortened: string[] = [];
    const taken = candidates.map(({ found, typeStep }, at): RawFile => {
      const [type, reading] = [typeOf.get(typeStep) as Sym, files[at] as Reading];
      const { symbol: file, form, text } = reading;
      if (form === "name" && !this.isPacked({ type, file }) && !isListed(reading)) {
        if (text !== stemOf(type, found.name) && type !== DDS_TYPE) shortened.push(`"${found.name}" as "${text}"`);
        if (looksTemporary(found.name))
          warn(`${fullPath(source, found.path)} is added, but looks like a temporary file`);
      }
      return { found, type, file, above: found.folders.slice(0, -1) };
    });
    if (shortened.length > 0)
      warn(`read ${listSome(shortened, 3)}. If the dot is part of a name, give that name in a --names list.`);
    for (const { form, symbol, text } of [...types, ...files])
      if (form === "name" && !names.has(symbol)) names.set(symbol, text);
    return taken;
  }

  /** What a file's path could mean, or why it is ignored. */
  private read(found: FoundFile): Candidate | string {
    const [type, typeStep, step] = [this.typeOf(found), this.typeStepOf(found), this.fileStepOf(found)];
    const whole = type === undefined ? found.name : stemOf(type, found.name);
    const isAsset = (file: Sym) => type !== undefined && this.isPacked({ type, file });
    const leftover = isAsset(hashName(whole)) ? undefined : whyLeftoverInMod(found, step, isAsset);
    if (leftover && !this.context.names.isListed(whole)) return leftover;
    // A list vouches for the whole name, not for the asset that it resembles.
    const candidate = { found, typeStep, fileStep: leftover ? nameStep(step.path, whole) : step };
    if (type !== undefined || this.lacksType(candidate)) return candidate;
    if (found.folder.hasSubfolders || found.folders.length === 1) return "not inside a type's folder";
    const isBuilding = this.context.sets.length === 0;
    return isBuilding || isLongNumber(typeStep) ? candidate : `"${found.folders.at(-1)}" is not a type`;
  }

  /** `0/<file>`: a group's number is where the type should be. */
  private lacksType({ found, typeStep, fileStep }: Candidate): boolean {
    if (found.folders.length === 1 || !isNumber(typeStep) || isLongNumber(typeStep)) return false;
    if (this.typeOf(found) !== undefined) return false;
    const isPacked = fileStep.readings.some(({ symbol }) => this.keysOf(symbol).length > 0);
    return isPacked || isLongNumber(fileStep) || (this.context.sets.length === 0 && !isNumber(fileStep));
  }

  private onlyKeyOf({ fileStep }: Candidate): AssetKey {
    const keys = [...new Set(fileStep.readings.map(({ symbol }) => symbol))].flatMap((file) => this.keysOf(file));
    if (keys.length === 1) return keys[0] as AssetKey;
    const types = keys.map(({ type }) => typeName(this.context.names, type) ?? toHex(type));
    const fault = keys.length === 0 ? "no type has such a file" : `it could be a ${types.join(" or a ")}`;
    throw new EvrfsError("EINVAL", `${fileStep.path} has no type's folder, and ${fault}. Move it into one.`);
  }

  private typeStepOf({ folder, folders }: FoundFile): Step {
    const { source, platform } = this.context;
    const step = this.typeSteps.get(folder.path) ?? readTypeStep(fullPath(source, folder.path), folders, platform);
    this.typeSteps.set(folder.path, step);
    return step;
  }

  /** `extract` writes no short number where it spells in names, so there one is a name, unless the user says otherwise. */
  private fileStepOf({ path, name, folders }: FoundFile): Step {
    const [type, set] = folders.slice(-2).map(hashName).reverse() as [Sym, Sym?];
    const amongNames = this.isType(type) || (set !== undefined && builtInSetName(set) !== undefined);
    return readFileStep(fullPath(this.context.source, path), name, amongNames && !this.context.numbers);
  }

  private isType(type: Sym): boolean {
    return builtInTypeName(type) !== undefined || this.context.sets.some(({ index }) => index.types.has(type));
  }

  private isPacked(key: AssetKey): boolean {
    return this.context.sets.some(({ index }) => index.find(key) !== undefined);
  }

  private keysOf(file: Sym): AssetKey[] {
    return this.types.map((type) => ({ type, file })).filter((key) => this.isPacked(key));
  }
}
