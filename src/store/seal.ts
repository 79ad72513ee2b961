// A closed file keeps its "open" mark until its bytes are on the disk. The seal in that mark tells a killed daemon,
// which leaves the file whole, from a power cut, which may not.

import { readFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import type { FileContent } from "../util/content.js";
import { ifExists } from "../util/errors.js";
import { MiB } from "../util/sizes.js";
import type { Overlay, OverlayEntry } from "./overlay.js";

/** A larger file is synced at once instead, since summing it would hold up every other request. */
export const MAX_SEALED_SIZE = 4 * MiB;

/** Always of one length, and empty for a file that is too large. */
export function sealOf(content: FileContent): string {
  if (content.size > MAX_SEALED_SIZE) return "";
  const hex = (value: number) => value.toString(16).padStart(8, "0");
  return `${hex(content.size)} ${hex(crc32(content.read(0, content.size)))}\n`;
}

export function mayBeHalfWritten(overlay: Overlay, { id, content, open }: OverlayEntry): boolean {
  if (!content || !open) return false;
  const matches = () => {
    const seal = readFileSync(overlay.pathOf(id, "open"), "latin1");
    return seal !== "" && seal === sealOf(content);
  };
  // A running mount takes the mark away once the file is synced.
  return ifExists(matches) === false;
}
