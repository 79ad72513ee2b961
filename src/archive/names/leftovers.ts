// What a file's name means, in a mount and in a mod alike: an asset, or something that was left lying beside one.

import { isScratch } from "./file-names.js";

const LEFTOVERS: readonly (readonly [RegExp, reason: string])[] = [
  [/\.(?:rej|old|new|save(?:\.\d+)?|backup|bk|te?mp\d*|sw[a-p]|autosave)$/i, "a backup or a leftover"],
  [/\.(?:crdownload|crswap|download|partial)$/i, "an unfinished download or save"],
  [/(?: - (?:copy|kopie|copie|copia|c[oó]pia)| copy(?: \d+)?| ?\((?:\d+|(?:\w+ )?copy)\))(?:\.\w+)?$/i, "a copy"],
  [/\.(?:xcf|psd|psb|kra|ora|pdn|afphoto|aup3?|blend\d?)$/i, "an editor's project file"],
  [/\.(?:exe|bat|cmd|ps1|sh|py|msi)$/i, "a program"],
  [/\.(?:zip|rar|7z)$/i, "an archive"],
  [
    /^(?:read[ _-]?me|licen[cs]e|copying|changelog|credits|sha\d*sums)(?:\.|$)|\.(?:md|pdf|docx?|url|lnk)$/i,
    "a document",
  ],
  [
    /^(?:preview|screen ?shot|thumbnail|cover)[\d _().-]*(?:(?:at|from) [\d _.:apm-]*)?\.(?:png|jpe?g|gif|webp|bmp)$/i,
    "a screenshot",
  ],
];

/** As `sed -i`, `mktemp`, Python, `perl -i` and vim name the files that they mean to rename or delete. */
const TEMPORARY = /^(?:sed[a-z\d]{6}|tmp\.?\w{6,10}|XX[a-z\d]{6}|4913)$/i;

export interface Surroundings {
  /** The name of the other file in the folder, if there is one, that a shorter name stands for. */
  neighbour(shorter: string): string | undefined;
  /** Whether a name list has the file's whole name, which makes it an asset's whatever it looks like. */
  isListed(): boolean;
  /** Whether its name less the extension is an asset's, such as "credits", so that only the extension can tell. */
  readonly namesAnAsset?: boolean;
}

/** Why a file that is no asset yet should not become one; undefined if it may. */
export function whyLeftover(name: string, surroundings: Surroundings): string | undefined {
  if (isScratch(name)) return "a scratch file";
  // No list of what programs leave behind is complete, but nearly all of them add to the name of the real file.
  const [resembled] = shorterNames(name).flatMap((shorter) => surroundings.neighbour(shorter) ?? []);
  const telling = surroundings.namesAnAsset ? name.replace(/^.*\./s, ".") : name;
  const reason = resembled ? `it resembles ${resembled}` : LEFTOVERS.find(([pattern]) => pattern.test(telling))?.[1];
  return reason && !surroundings.isListed() ? reason : undefined;
}

/** What comes before each dot and each space, the longest first. */
export function shorterNames(name: string): string[] {
  return [...name.matchAll(/(?<=.)[. ]/gs)].map(({ index }) => name.slice(0, index)).reverse();
}

/** The game keeps no asset in any of these formats. */
export function isPicture(name: string): boolean {
  return /\.(?:png|jpe?g|gif|webp|bmp|tga|tiff?)$/i.test(name);
}

/** Such a name may be meant, so it is packed, with a warning. */
export function looksTemporary(name: string): boolean {
  return TEMPORARY.test(name);
}
