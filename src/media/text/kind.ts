import { type Sym, toHex } from "../../archive/symbol.js";
import { readContent } from "../../util/content.js";
import { listSome, plural } from "../../util/text.js";
import { checkTextSize, readText } from "../json/syntax.js";
import type { Item, MediaKind, SavedPart } from "../kind.js";
import { madeContent } from "../made.js";
import { faultsFrom, OwnAsset, unlessMalformed } from "../own-asset.js";
import { rowsFromJson, rowsToJson } from "./as-json.js";
import { byKey, type Row, readTable, writeTable } from "./table.js";

export interface TextFacts {
  /** Of the table as JSON. */
  readonly size: number;
}

const own = new OwnAsset("CLanguageTableResource");

async function packedRows(item: Item): Promise<Row[]> {
  const asset = own.get(item);
  checkTextSize(asset.size);
  return readTable(await readContent(asset));
}

/** What is packed and what was saved. A damaged table counts as none, so that a saved one can mend it. */
async function compared(item: Item, { content }: SavedPart) {
  const after = await rowsFromJson(await readText(content));
  const before = await unlessMalformed(packedRows(item));
  return { before: before && new Map(before), after };
}

function warningsFor(before: ReadonlyMap<Sym, string>, after: ReadonlyMap<Sym, string>): string[] {
  const unshown = [...after].filter(([key, text]) => text !== before.get(key) && /[^\0-\uFFFF]/u.test(text));
  const dropped = [...before].filter(([key]) => !after.has(key));
  const keys = (rows: Row[]) => listSome(rows.map(([key]) => toHex(key)));
  return [
    unshown.length > 0 && `has characters above U+FFFF, which the game does not show, in ${keys(unshown)}`,
    dropped.length > 0 && `lacks ${plural(dropped.length, "text")} that the table had: ${keys(dropped)}`,
  ].filter((text) => text !== false);
}

export const textKind: MediaKind<TextFacts> = {
  folder: "text",
  className: own.className,
  accepts: [".json"],
  canAdd: false,

  describe: async (item) => ({ size: rowsToJson(await packedRows(item)).length }),
  parts: ({ size }) => [{ extension: ".json", size }],
  open: (item, { size }) => madeContent(size, async () => rowsToJson(await packedRows(item))),
  keysOf: async (item) => [own.key(item)],

  async isUnchanged(item, saved) {
    const { before, after } = await compared(item, saved);
    return before?.size === after.size && [...after].every(([key, text]) => before.get(key) === text);
  },

  async convert(item, parts) {
    const saved = parts.at(-1);
    if (!saved) return { assets: [], warnings: [] };
    const { before = new Map(), after } = await compared(item, saved);
    return {
      assets: [{ key: own.key(item), bytes: writeTable([...after]) }],
      warnings: warningsFor(before, after).map((text) => ({ part: saved, text })),
    };
  },

  check: (item) =>
    faultsFrom(async () => {
      const rows = await packedRows(item);
      const stray = rows.find((row, index) => index > 0 && byKey(rows[index - 1] as Row, row) >= 0);
      return stray ? [`its keys do not ascend at ${toHex(stray[0])}, so the game may not find them`] : [];
    }),
};
