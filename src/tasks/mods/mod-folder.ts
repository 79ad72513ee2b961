import { dirname, relative } from "node:path";
import type { AssetSet } from "../../archive/asset-set.js";
import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import { builtInTypeName, DDS_TYPE } from "../../archive/names/built-in.js";
import type { Names } from "../../archive/names/names.js";
import { stemOf } from "../../archive/names/spelling.js";
import type { AssetKey, Sym } from "../../archive/symbol.js";
import { EvrfsError } from "../../util/errors.js";
import type { Warn } from "../../util/task.js";
import { byText, listSome } from "../../util/text.js";
import { type FoundFile, type IgnoredFile, walkModFolder } from "./walk.js";
import { decideWords, isLongNumber, isNumber, type NumberBase, type Reading, readWord, type Word } from "./words.js";

const DOCUMENT = /^(?:read[ _-]?me|licen[cs]e|copying|changelog|credits|sha\d*sums)(?:\.|$)/i;

export interface ModFile extends AssetKey {
  readonly path: string;
  readonly size: number;
  /** The folders above its type's: wrappers, and perhaps a set's name and a group number. */
  readonly above: readonly string[];
}

export interface ModFolder {
  readonly files: ModFile[];
  readonly ignored: IgnoredFile[];
  /** The known names, and those that the folder spells its assets with. */
  readonly names: Names;
}

export interface ModContext {
  /** The sets that the mod is for; none when a new set is being built, and any name may be a type. */
  readonly sets: readonly AssetSet[];
  /** Loads the name lists, keeping the names of these symbols too. */
  readonly loadNames: (symbols: Sym[]) => Names;
  readonly numbers?: NumberBase;
  readonly warn: Warn;
}

interface Candidate {
  readonly found: FoundFile;
  readonly typeWord: Word;
  readonly fileWord: Word;
}

/** Reads `[wrapper/…][group/]type/file[.ext]` in any spelling in use. Every file is taken, listed as ignored, or an error. */
export function readModFolder(top: string, context: ModContext): ModFolder {
  const { found, ignored } = walkModFolder(top);
  const { sets, numbers } = context;
  const typeWords = new Map<string, Word>();
  const candidates = found
    .filter(({ key }) => !key)
    .map((file) => {
      const folder = dirname(file.path);
      if (!typeWords.has(folder)) typeWords.set(folder, readWord(folder, file.folders.at(-1) as string, false));
      return { found: file, typeWord: typeWords.get(folder) as Word, fileWord: readWord(file.path, file.name, true) };
    });
  const words = [...typeWords.values(), ...candidates.map(({ fileWord }) => fileWord)];
  const names = context.loadNames(words.flatMap(({ readings }) => readings.map(({ symbol }) => symbol)));

  const isPackedType = (type: Sym) =>
    builtInTypeName(type) !== undefined || sets.some(({ index }) => index.types.has(type));
  const isPacked = (key: AssetKey) => sets.some(({ index }) => index.find(key) !== undefined);
  const assets = candidates.filter((candidate) => {
    const reason = reasonToIgnore(candidate, isPackedType, isPacked, sets.length === 0);
    if (reason) ignored.push({ path: relative(top, candidate.found.path), reason });
    return !reason;
  });

  const folders = [...new Set(assets.map(({ typeWord }) => typeWord))];
  const decidedTypes = decideWords(folders, {
    isPacked: (_, type) => isPackedType(type),
    isKnown: (type) => names.has(type),
    numbers,
  });
  const types = new Map(folders.map((word, index) => [word, decidedTypes[index] as Reading]));
  const fileWords = assets.map(({ fileWord, typeWord }) => ({
    ...fileWord,
    type: (types.get(typeWord) as Reading).symbol,
  }));
  const decidedFiles = decideWords(fileWords, {
    isPacked: ({ type }, file) => isPacked({ type, file }),
    isKnown: (file) =>
      names.has(file) ||
      sets.some(({ index }) => [...index.types.keys()].some((type) => index.find({ type, file }) !== undefined)),
    numbers,
  });

  const shortened: string[] = [];
  const files = assets.map(({ found: { path, name, size, folders: above } }, index): ModFile => {
    const [{ type }, { symbol: file, form, text }] = [
      fileWords[index] as { type: Sym },
      decidedFiles[index] as Reading,
    ];
    const isGuess = form === "name" && text !== stemOf(type, name) && !names.has(file) && !isPacked({ type, file });
    if (isGuess && type !== DDS_TYPE) shortened.push(`"${name}" as "${text}"`);
    return { path, size, type, file, above: above.slice(0, -1) };
  });
  if (shortened.length > 0) {
    context.warn(`read ${listSome(shortened, 3)}. If the dot is part of a name, give that name in a --names list.`);
  }
  for (const { form, symbol, text } of [...decidedTypes, ...decidedFiles])
    if (form === "name" && !names.has(symbol)) names.set(symbol, text);
  for (const { path, size, key, folders: above } of found)
    if (key) files.push({ path, size, ...key, above: above.slice(0, -1) });

  const large = files.find(({ size }) => size > MAX_FRAME_LENGTH);
  if (large) throw new EvrfsError("EFBIG", `${large.path}: an asset may be at most 1 GiB`);
  if (files.length === 0) {
    const rest =
      ignored.length > 0 ? ` Ignored: ${listSome(ignored.map(({ path, reason }) => `${path} (${reason})`))}.` : "";
    throw new EvrfsError("ENOENT", `${top} holds no assets; they lie at [<group>/]<type>/<file>.${rest}`);
  }
  return { files, ignored: ignored.sort((a, b) => byText(a.path, b.path)), names };
}

export function refuseDuplicates<T extends { path: string }>(files: readonly T[], identity: (file: T) => string): void {
  const seen = new Map<string, T>();
  for (const file of files) {
    const twin = seen.get(identity(file));
    if (twin)
      throw new EvrfsError("EEXIST", `${twin.path} and ${file.path} are both the asset ${identity(file)}. Remove one.`);
    seen.set(identity(file), file);
  }
}

function reasonToIgnore(
  { found, typeWord, fileWord }: Candidate,
  isPackedType: (type: Sym) => boolean,
  isPacked: (key: AssetKey) => boolean,
  anyNameIsAType: boolean,
): string | undefined {
  const types = typeWord.readings.map(({ symbol }) => symbol).filter(isPackedType);
  if (types.some((type) => fileWord.readings.some(({ symbol: file }) => isPacked({ type, file })))) return undefined;
  if (DOCUMENT.test(found.name)) return "a document";
  if (types.length > 0) return undefined;
  const couldBeType = !found.amongFolders && found.folders.length > 1;
  const looksLikeType = anyNameIsAType || isLongNumber(typeWord) || (isNumber(typeWord) && isNumber(fileWord));
  if (couldBeType && looksLikeType) return undefined;
  return couldBeType ? `"${found.folders.at(-1)}" is not a type` : "not inside a type's folder";
}
