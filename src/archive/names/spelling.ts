import { setSymbol } from "../data-folder.js";
import {
  type AssetKey,
  asSureNumber,
  fromDecimal,
  fromHex,
  hashName,
  readings,
  type Sym,
  toDecimal,
  toHex,
} from "../symbol.js";
import { builtInSetName, DDS_TYPE } from "./built-in.js";
import { canShow } from "./file-names.js";
import { type Names, typeName } from "./names.js";
import type { Naming } from "./naming.js";

const DDS_EXTENSION = ".dds";

/** Turns symbols into the names of folders and files, and back, in one naming. */
export class Spelling {
  /** Whose rules a name must keep to be shown. A drive can have another system's. */
  platform = process.platform;

  constructor(
    readonly naming: Naming,
    readonly names: Names,
    private readonly sets: readonly string[] = [],
  ) {}

  /** `stored` is the name of the set's manifest. One that a tool stored under a plain name has no number to show. */
  set(stored: string): string {
    const symbol = fromHex(stored);
    if (symbol === undefined || this.sets.some((other) => other !== stored && setSymbol(other) === symbol))
      return stored;
    return this.spell(symbol, builtInSetName(symbol) ?? this.names.get(symbol));
  }

  type(type: Sym): string {
    return this.spell(type, this.naming === "names" ? typeName(this.names, type) : undefined);
  }

  file(type: Sym, file: Sym): string {
    const extension = this.naming === "names" && type === DDS_TYPE ? DDS_EXTENSION : "";
    return this.spell(file, this.names.size > 0 ? this.names.get(file) : undefined, extension) + extension;
  }

  path(set: string, { type, file }: AssetKey): string {
    return `${this.set(set)}/${this.type(type)}/${this.file(type, file)}`;
  }

  /** The symbol for a new name: a number if this naming spells numbers so or it can be no word, else its hash. */
  symbolOf(stem: string): Sym {
    return (this.naming === "decimal" ? fromDecimal(stem) : fromHex(stem)) ?? asSureNumber(stem) ?? hashName(stem);
  }

  /** Any symbol, by `name` if the naming wants that and it can be shown with `extension` after it. */
  spell(symbol: Sym, name: string | undefined, extension = ""): string {
    if (this.naming === "decimal") return toDecimal(symbol);
    return this.naming === "names" && name !== undefined && canShow(name, extension, this.platform)
      ? name
      : toHex(symbol);
  }
}

/** A file name less its type's own extension. */
export function stemOf(type: Sym, name: string): string {
  const hasExtension = type === DDS_TYPE && name.toLowerCase().endsWith(DDS_EXTENSION);
  return hasExtension ? name.slice(0, -DDS_EXTENSION.length) : name;
}

/** Every symbol that a typed file name could mean. */
export function fileReadings(type: Sym, name: string): Sym[] {
  return [...new Set([...readings(stemOf(type, name)), ...readings(name)])];
}
