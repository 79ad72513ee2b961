import { fromHex, fromLooseHex, type Sym, toHex } from "../../archive/symbol.js";
import { checkTextSize, excerpt, faultAt, visitJson } from "../json/syntax.js";
import type { Row } from "./table.js";

export function rowsToJson(rows: readonly Row[]): Buffer {
  const lines = rows.map(([key, text]) => `  "${toHex(key)}": ${JSON.stringify(text)}`);
  const json = Buffer.from(rows.length === 0 ? "{}\n" : `{\n${lines.join(",\n")}\n}\n`);
  checkTextSize(json.length, "as JSON, it is");
  return json;
}

/** Without `0x`, fewer than 16 digits could as well be decimal, or a word. */
function readKey(typed: string): Sym | undefined {
  return /^0x/i.test(typed) ? fromLooseHex(typed) : fromHex(typed);
}

function whyUnfit(text: string): string | undefined {
  if (text.includes("\0")) return "a text cannot hold NUL (\\u0000), which would end it";
  return /\p{Surrogate}/u.test(text) ? "the text has half of a surrogate pair" : undefined;
}

/** A key may be given twice only with the same text. */
export async function rowsFromJson(json: string): Promise<Map<Sym, string>> {
  const rows = new Map<Sym, string>();
  let key: Sym | undefined;
  const refuseShape = (offset: number): never => {
    const cause = key === undefined ? 'a language table is one object: {"<key>": "text"}' : "a text must be a string";
    throw faultAt(json, offset, cause);
  };
  await visitJson(json, {
    onObjectBegin: (offset) => (key === undefined ? undefined : refuseShape(offset)),
    onArrayBegin: refuseShape,
    onObjectProperty(typed, offset) {
      key = readKey(typed.trim());
      if (key === undefined) throw faultAt(json, offset, `the key ${excerpt(typed)} is not 16 hex digits`);
    },
    onLiteralValue(text: unknown, offset) {
      if (key === undefined || typeof text !== "string") return refuseShape(offset);
      const isSecond = (rows.get(key) ?? text) !== text;
      const cause = isSecond ? `the key ${toHex(key)} has another text further up` : whyUnfit(text);
      if (cause) throw faultAt(json, offset, cause);
      rows.set(key, text);
    },
  });
  return rows;
}
