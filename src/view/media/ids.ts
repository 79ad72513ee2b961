// The media view's ids: `<set>/textures/<hex>.png`, or `<set>/sounds/<hex>/<step>.wav` in the folder of an item.

import { fromHex, type Sym, toHex } from "../../archive/symbol.js";
import type { MediaKind, Part } from "../../media/kind.js";
import { KINDS } from "../../media/kinds.js";
import type { FileId } from "../view.js";

const ID = /^([^/]*)(?:\/([a-z]+)(?:\/([0-9a-f]{16})(?:(?:\/(\d+))?(\.[a-z]+))?)?)?$/;

/** An id, taken apart. Each field is there only if the one before it is. */
export interface MediaId {
  readonly set: string;
  readonly kind?: MediaKind;
  readonly file?: Sym;
  readonly part?: Part;
}

/** Undefined for an id of another view. */
export function parseId(id: FileId): MediaId | undefined {
  const [, set, folder, hex = "", step, extension] = ID.exec(id) ?? [];
  const kind = KINDS.find((each) => each.folder === folder);
  if (set === undefined || (folder !== undefined && !kind)) return undefined;
  return { set, kind, file: fromHex(hex), part: extension === undefined ? undefined : { step, extension } };
}

/** Without a part, the id of the item's folder. `file` is a symbol, or its hex. */
export function mediaIdOf(set: string, kind: MediaKind, file: Sym | string, part?: Part): FileId {
  return `${set}/${kind.folder}/${typeof file === "string" ? file : toHex(file)}${part ? endingOf(part) : ""}`;
}

/** What follows the item's own step in a part's id. */
function endingOf({ step, extension }: Part): string {
  return step === undefined ? extension : `/${step}${extension}`;
}

/** Undefined unless the kind takes files with that extension, in whatever letter case. */
export function splitName(kind: MediaKind, name: string): { stem: string; extension: string } | undefined {
  const extension = kind.accepts.find((each) => name.length > each.length && name.toLowerCase().endsWith(each));
  return extension === undefined ? undefined : { stem: name.slice(0, -extension.length), extension };
}

/** The part that a file in an item's folder is named after. */
export function partNamed(kind: MediaKind, name: string): Part | undefined {
  const split = splitName(kind, name);
  return split && /^\d+$/.test(split.stem) ? { step: split.stem, extension: split.extension } : undefined;
}
