import { isUtf8 } from "node:buffer";
import type { JSONVisitor, printParseErrorCode } from "jsonc-parser";
import { type Content, readContent } from "../../util/content.js";
import { MiB } from "../../util/sizes.js";
import { formatCount, formatSize, toUtf8, UNPRINTABLE } from "../../util/text.js";
import { Malformed } from "../own-asset.js";

const MAX_TEXT = 64 * MiB;
const MAX_DEPTH = 1000;

const CAUSES: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  InvalidNumberFormat: "this is not a number",
  PropertyNameExpected: "a name in double quotes is missing",
  ValueExpected: "a value is missing",
  ColonExpected: "a colon is missing",
  CommaExpected: "a comma is missing",
  CloseBraceExpected: "a closing } is missing",
  CloseBracketExpected: "a closing ] is missing",
  EndOfFileExpected: "there is more after the end of the JSON",
  UnexpectedEndOfComment: "the comment is never closed",
  UnexpectedEndOfString: "the string is not closed on its line",
  UnexpectedEndOfNumber: "the number is not complete",
  InvalidUnicode: "the string has a \\u without four hex digits",
  InvalidEscapeCharacter: "the string has an unknown escape; write a backslash as \\\\",
  InvalidCharacter: "the string holds a control character; write a tab as \\t",
};

export function checkTextSize(size: number, subject = "it is"): void {
  if (size > MAX_TEXT) throw new Malformed(`${subject} larger than ${formatSize(MAX_TEXT)}, the limit for JSON`);
}

/** An error about one spot in a text, counted as editors count. */
export function faultAt(text: string, offset: number, cause: string): Malformed {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return new Malformed(`line ${lines.length}, column ${(lines.at(-1) as string).length + 1}: ${cause}`);
}

/** A piece of the user's text, short and harmless enough for a message. */
export function excerpt(text: string): string {
  const shown = [...text.slice(0, 40)].map((letter) => (UNPRINTABLE.test(letter) ? "?" : letter)).join("");
  return `"${shown}${text.length > 40 ? "…" : ""}"`;
}

/** The text of a file in UTF-8 or UTF-16. Any other encoding is refused, since a guess would change letters. */
export async function readText(content: Content): Promise<string> {
  checkTextSize(content.size);
  return decodeText(toUtf8(await readContent(content)));
}

export function decodeText(bytes: Buffer): string {
  const text = bytes.toString();
  if (isUtf8(bytes)) return text;
  const mended = Buffer.from(text);
  const firstWrong = bytes.findIndex((byte, at) => byte !== mended[at]);
  const before = bytes.toString("utf8", 0, firstWrong < 0 ? bytes.length : firstWrong).replace(/\uFFFD$/, "");
  throw faultAt(text, before.length, "this is not UTF-8 or UTF-16 text; save it as UTF-8");
}

/** Visits JSON that may have comments and trailing commas, and throws at its first fault. */
export async function visitJson(text: string, visitor: JSONVisitor): Promise<void> {
  if (text.trim() === "") throw new Malformed("it is empty");
  const { visit, printParseErrorCode } = await import("jsonc-parser");
  const onError: JSONVisitor["onError"] = (code, offset, length) => {
    const cause = CAUSES[printParseErrorCode(code)] ?? `${excerpt(text.slice(offset, offset + length))} is not JSON`;
    throw faultAt(text, offset, offset < text.length ? cause : `it ends too soon: ${cause}`);
  };
  visit(text, { ...visitor, onError }, { allowTrailingComma: true });
}

/** Every token as it was typed, with nothing between them. */
export async function minify(text: string): Promise<Buffer> {
  const kept = Buffer.allocUnsafe(Buffer.byteLength(text));
  let end = 0;
  let depth = 0;
  let afterComma = false;
  const keep = (offset: number, length: number) => {
    end += kept.write(text.slice(offset, offset + length), end);
    afterComma = text[offset] === ",";
  };
  const open = (offset: number) => {
    if (++depth > MAX_DEPTH) throw faultAt(text, offset, `it is nested deeper than ${formatCount(MAX_DEPTH)}`);
    keep(offset, 1);
  };
  const close = (offset: number) => {
    depth--;
    if (afterComma) end--;
    keep(offset, 1);
  };
  const token = (_: unknown, offset: number, length: number) => keep(offset, length);
  await visitJson(text, {
    onObjectBegin: open,
    onArrayBegin: open,
    onObjectEnd: close,
    onArrayEnd: close,
    onObjectProperty: token,
    onLiteralValue: token,
    onSeparator: token,
  });
  return kept.subarray(0, end);
}
