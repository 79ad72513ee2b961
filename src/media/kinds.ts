import { jsonKind } from "./json/kind.js";
import type { MediaKind } from "./kind.js";
import { soundKind } from "./sound/kind.js";
import { textKind } from "./text/kind.js";
import { textureKind } from "./texture/kind.js";

export const KINDS: readonly MediaKind[] = [textureKind, jsonKind, textKind, soundKind];

/** Listings keep each kind's facts between runs. Raise this when their shape, or a size that they give, changes. */
export const FACTS_FORMAT = 1;

/** The kind whose folder has this name, in any letter case. */
export function kindNamed(folder: string): MediaKind | undefined {
  return KINDS.find((kind) => kind.folder === folder.toLowerCase());
}
