import type { OpenOptions } from "../archive/archive.js";
import { CODEC_CHOICES, type CodecChoice, MAX_LEVEL } from "../archive/codec/codec.js";
import { NAMINGS, type Naming } from "../archive/names/naming.js";
import { UsageError } from "../util/errors.js";
import { TEXTURE_FORMS, VIEW_NAMES } from "../view/choices.js";
import type { ViewOptions } from "../view/open.js";
import { warn } from "./output.js";

export const GLOBAL_OPTIONS = {
  names: { type: "string", array: true, placeholder: "FILE", describe: "Load a name list; repeatable" },
  codec: { choices: CODEC_CHOICES, describe: "Which zstd to use (default: auto)" },
  debug: { type: "boolean", describe: "Show stack traces" },
} as const;

export const HELP_OPTIONS = {
  help: { type: "boolean", alias: "h", describe: "Show help" },
  version: { type: "boolean", describe: "Show the version" },
} as const;

export const DATA = {
  describe: "The folder with manifests/ and packages/, a folder above it, or one manifest",
} as const;
export const EDITED_DATA = { describe: "The data folder, or an --output folder" } as const;
export const ENTRY = { count: "optional", describe: "A mod's name, or an entry's number in `status`" } as const;
export const GLOBS = { count: "any", describe: "Paths or globs in the tree, in any spelling" } as const;

export const JSON_OUTPUT = { json: { type: "boolean", describe: "Print the result as JSON" } } as const;
export const YES = { yes: { type: "boolean", alias: "y", describe: "Do not ask" } } as const;
export const NAMING = { naming: { choices: NAMINGS, describe: "How paths are spelled (default: names)" } } as const;
export const SETS = {
  set: { type: "string", array: true, placeholder: "SET", describe: "Use only this set, by name or hex; repeatable" },
} as const;
export const VIEW = {
  view: { choices: VIEW_NAMES, describe: "Show assets as stored, or as PNG, JSON and WAV files (default: raw)" },
  textures: { choices: TEXTURE_FORMS, describe: "With --view media: how PC textures show (default: png)" },
  codebooks: { type: "string", placeholder: "FILE", describe: "With --view media: the library for Wwise Vorbis" },
} as const;
export const LEVEL = {
  level: {
    type: "string",
    placeholder: "N",
    coerce: parseLevel,
    describe: `zstd level, 1 to ${MAX_LEVEL} (default: 3)`,
  },
} as const;
export const CACHE_SIZE = {
  "cache-size": {
    type: "string",
    placeholder: "SIZE",
    coerce: parseSize,
    describe: "Memory for decoded frames (default: 256M)",
  },
} as const;
export const OUTPUT_OF_EDITS = {
  output: {
    type: "string",
    placeholder: "DIR",
    describe: "With --write: leave the data untouched, and write the result here",
  },
} as const;
export const NUMBERS = {
  numbers: { choices: ["hex", "decimal"], describe: "What a name of digits alone is, where nothing else tells" },
} as const;

export function openOptions(args: {
  set?: string | string[];
  naming?: Naming;
  names?: string[];
  codec?: CodecChoice;
}): OpenOptions {
  const sets = args.set === undefined ? undefined : [args.set].flat();
  return { sets, naming: args.naming, names: args.names, codec: args.codec, onWarning: warn };
}

export function viewOptions({ view, textures, codebooks }: ViewOptions): ViewOptions {
  if (view !== "media" && (textures ?? codebooks) !== undefined) {
    throw new UsageError("--textures and --codebooks need --view media");
  }
  return { view, textures, codebooks };
}

/** `512K`, `256MiB`, `1.5G`: always powers of 1024. */
export function parseSize(text: string): number {
  const [, number, unit = ""] = /^(\d+(?:\.\d+)?) ?(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? [];
  const bytes = Math.floor(Number(number) * 1024 ** (unit === "" ? 0 : "kmgt".indexOf(unit.toLowerCase()) + 1));
  if (!Number.isSafeInteger(bytes)) throw new UsageError(`"${text}" is not a size. Write it like 512K, 256MiB or 1G.`);
  return bytes;
}

function parseLevel(text: string): number {
  const level = /^\d+$/.test(text) ? Number(text) : 0;
  if (level < 1 || level > MAX_LEVEL)
    throw new UsageError(`--level takes a whole number from 1 to ${MAX_LEVEL}, not "${text}"`);
  return level;
}
