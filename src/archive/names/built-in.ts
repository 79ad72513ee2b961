import { hashName, type Sym } from "../symbol.js";
import { CLASS_NAMES } from "./classes.js";

export const PLATFORMS = ["Win10", "Android", "Win7"];
const TYPE_SUFFIXES = ["", "GPU", "Debug"];
const BASE_SETS = ["r14netclient", "r16netclient"];
/** Lone Echo 2 ships en_US and the five on the second line. */
const LOCALES = `en_US en_GB de_DE es_ES es_MX fr_FR it_IT ja_JP ko_KR nl_NL pl_PL pt_BR pt_PT ru_RU zh_CN zh_TW
fr de ja ko es_419`;

/** The one type whose assets are ordinary files: complete DDS images. */
export const DDS_TYPE = hashName("CGTextureResourceWin10GPU");
export const DDS_DESCRIPTOR_TYPE = hashName("CGTextureResourceWin10");

function bySymbol(names: string[]): Map<Sym, string> {
  return new Map(names.map((name) => [hashName(name), name]));
}

let types: Map<Sym, string> | undefined;

export function builtInTypeName(symbol: Sym): string | undefined {
  types ??= bySymbol(
    CLASS_NAMES.flatMap((name) => PLATFORMS.flatMap((platform) => TYPE_SUFFIXES.map((end) => name + platform + end))),
  );
  return types.get(symbol);
}

const sets = bySymbol(BASE_SETS.flatMap((base) => [base, ...LOCALES.split(/\s/).map((locale) => `${base}_${locale}`)]));

export function builtInSetName(symbol: Sym): string | undefined {
  return sets.get(symbol);
}
