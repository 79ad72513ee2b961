// A content pack's `content.json`, as the community's runtime reads it.

import { createHash } from "node:crypto";
import { type Content, piecesOf } from "../../util/content.js";
import { isCount, isText, listOf, optional, shaped } from "../../util/json-file.js";

export const DESCRIPTION = "content.json";
export const PACK_FORMAT = 1;
export const PACK_ID = /^[a-z0-9][a-z0-9._-]{0,63}$/;
export const MAX_PACK_FILES = 4096;

/** A set that a pack changes. The names are the runtime's. */
export interface PackedSet {
  package: string;
  stock_sha256: string;
  stock_packages: number;
  file: string;
  packages: string[];
}

export interface PackDescription {
  format: number;
  id: string;
  version: string;
  data_dir: string;
  manifests: PackedSet[];
  scripts: string[] | undefined;
  /** Each path's SHA-256. */
  files: Record<string, string>;
}

export const hasFormat = shaped<Pick<PackDescription, "format">>({ format: isCount });

export const isDescription = shaped<PackDescription>({
  format: isCount,
  id: isText,
  version: isText,
  data_dir: isText,
  manifests: listOf(
    shaped<PackedSet>({
      package: isText,
      stock_sha256: isText,
      stock_packages: isCount,
      file: isText,
      packages: listOf(isText),
    }),
  ),
  scripts: optional(listOf(isText)),
  files: (value): value is Record<string, string> =>
    typeof value === "object" && value !== null && Object.values(value).every(isText),
});

/** Whether a path ends in `scripts/<16 hex digits>.dll`. */
export function isScript(path: string): boolean {
  return /(?:^|\/)scripts\/[0-9a-f]{16}\.dll$/i.test(path);
}

export async function hashOf(content: Content): Promise<string> {
  const hash = createHash("sha256");
  for await (const piece of piecesOf(content)) hash.update(piece);
  return hash.digest("hex");
}
