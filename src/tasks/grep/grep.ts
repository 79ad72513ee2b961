import type { Archive, OpenOptions } from "../../archive/archive.js";
import { asSureNumber, hashName, type Sym } from "../../archive/symbol.js";
import { UsageError } from "../../util/errors.js";
import { checkChoice } from "../../util/suggest.js";
import { using } from "../../util/task.js";
import { byText } from "../../util/text.js";
import { openData } from "../open-data.js";
import type { LostAsset } from "../unpack/frames.js";
import type { PatternOptions } from "./matcher.js";
import type { Found, Query } from "./scan.js";
import { type SearchOptions, search } from "./search.js";

/** A pattern; or a name, a number or a symbol, whose 8 bytes are to be found. */
export type GrepPattern = string | { readonly symbol: string | Sym };

export interface GrepOptions extends OpenOptions, SearchOptions, PatternOptions {
  /** Takes the lines that do not match. */
  readonly invert?: boolean;
  /** Finds out less, which is quicker: only the paths, or those and the counts. */
  readonly only?: "paths" | "counts";
}

export interface GrepFile {
  path: string;
  /** How many lines match; for a symbol, how many places hold it. */
  count?: number;
  /** It holds a NUL, so it has offsets but no lines. */
  binary?: boolean;
  /** Of each match, in bytes. */
  offsets?: number[];
  lines?: { number: number; offset: number; text: string }[];
}

export interface GrepResult {
  /** Those that match, sorted by path. */
  files: GrepFile[];
  /** The files, or whole sets, that damage kept from being searched. */
  lost: LostAsset[];
}

/** Searches the assets where they lie, as GNU grep would search the extracted files. */
export async function grep(pattern: GrepPattern, data: string, options: GrepOptions = {}): Promise<GrepResult> {
  return using(openData(data, options), (archive) => grepArchive(archive, pattern, options));
}

/** @internal */
export async function grepArchive(archive: Archive, pattern: GrepPattern, options: GrepOptions): Promise<GrepResult> {
  const { only } = options;
  checkChoice("only", only, ["paths", "counts"]);
  const query = queryOf(pattern, options, only ? ({ paths: "file", counts: "count" } as const)[only] : "offsets");
  const files: GrepFile[] = [];
  const lost = await search(archive, query, options, (path, found) => {
    if (found.count > 0)
      files.push({ path, ...(only !== "paths" && { count: found.count }), ...(!only && detailsOf(found)) });
  });
  return { files: files.sort((a, b) => byText(a.path, b.path)), lost };
}

/** @internal */
export function queryOf(pattern: GrepPattern, options: GrepOptions, detail: Query["detail"]): Query {
  const { syntax, whole, ignoreCase, invert, text, bytewise, view } = options;
  checkChoice("syntax", syntax, ["basic", "extended", "fixed"]);
  checkChoice("whole", whole, ["word", "line"]);
  if (typeof pattern === "string")
    return { wanted: pattern, syntax, whole, ignoreCase, invert, text, bytewise, detail };
  if (whole || invert || view === "media") {
    throw new UsageError(
      "a symbol is 8 bytes of an asset as it is stored, so -w, -x, -v and --view media do not apply",
    );
  }
  const { symbol } = pattern;
  const value = typeof symbol === "bigint" ? symbol : (asSureNumber(symbol) ?? hashName(symbol));
  return { wanted: new Uint8Array(BigUint64Array.of(value).buffer), detail };
}

function detailsOf({ binary, offsets, lines }: Found) {
  const text = (bytes: string) => Buffer.from(bytes, "latin1").toString();
  return { binary, offsets, lines: lines.map(({ number, offset, bytes }) => ({ number, offset, text: text(bytes) })) };
}
