// Reads name lists. A name counts only where its own hash is a symbol in use, so keys, headers and column order say
// nothing: every cell and every JSON string is simply offered as a candidate. Candidates are ranges of bytes, because
// a parser that makes strings of a 29 MB list takes seconds.

import { isUtf8 } from "node:buffer";
import { statSync } from "node:fs";
import { EvrfsError } from "../../util/errors.js";
import { readLimited } from "../../util/read-file.js";
import { MiB } from "../../util/sizes.js";
import { toUtf8 } from "../../util/text.js";
import { MAX_NAME_LIST } from "../limits.js";
import { Hasher } from "../symbol.js";

export type Offer = (bytes: Buffer, start: number, end: number) => void;

const [TAB, LF, CR, SPACE, QUOTE, APOSTROPHE, BACKSLASH] = [0x09, 0x0a, 0x0d, 0x20, 0x22, 0x27, 0x5c];
const SEPARATOR_BYTES = byteTable(",;|=: ");
const NUMBER_BYTES = byteTable("0123456789abcdefABCDEFxX-");
const SAMPLE_BYTES = 4096;
const hasher = new Hasher();

function byteTable(characters: string): Uint8Array {
  return new Uint8Array(256).map((_, byte) => Number(characters.includes(String.fromCharCode(byte))));
}

export function scanNameList(path: string, offer: Offer): void {
  if (statSync(path).isDirectory())
    throw new EvrfsError("EISDIR", `${path} is a folder. Only a list's own file is read.`);
  const raw = readLimited(path, MAX_NAME_LIST);
  if (!raw) throw new EvrfsError("EFBIG", `${path}: a name list may be at most ${MAX_NAME_LIST / MiB} MiB`);
  const converted = toUtf8(raw);
  // A wrong guess at a legacy code page costs nothing: the name then fails to hash to a symbol.
  const text = isUtf8(converted) ? converted : Buffer.from(converted.toString("latin1"));
  if (/^\s*(?:\{\s*"|\[\s*["[{])/.test(text.toString("latin1", 0, SAMPLE_BYTES))) scanJson(text, offer);
  else scanTable(text, offer);
}

function scanJson(text: Buffer, offer: Offer): void {
  for (let at = 0; at < text.length; at++) {
    if (text[at] !== QUOTE) continue;
    const start = ++at;
    let escaped = false;
    for (; at < text.length && text[at] !== QUOTE; at++) {
      if (text[at] === BACKSLASH) {
        escaped = true;
        at++;
      }
    }
    if (at >= text.length) return;
    if (escaped) offerText(unescapeJson(text.toString("utf8", start - 1, at + 1)), offer);
    else offer(text, start, at);
  }
}

function unescapeJson(literal: string): string {
  try {
    return JSON.parse(literal) as string;
  } catch {
    return "";
  }
}

function scanTable(text: Buffer, offer: Offer): void {
  const lineEnd = text.includes(LF) ? LF : CR;
  for (let start = 0; start < text.length; ) {
    const found = text.indexOf(lineEnd, start);
    const next = found < 0 ? text.length : found;
    const end = text[next - 1] === CR ? next - 1 : next;
    if (!offerKeyedName(text, start, end, offer)) {
      const separators = separatorsIn(text, start, end);
      for (const separator of separators) scanCells(text, start, end, separator, offer);
      if (separators[0] !== TAB) scanLine(text, start, end, offer);
    }
    start = next + 1;
  }
}

/** A line that starts with a hex key, a tab and that key's name needs no more reading, and most of a TSV is the rest. */
function offerKeyedName(text: Buffer, start: number, end: number, offer: Offer): boolean {
  const keyEnd = start + (text[start + 16] === TAB ? 16 : "0x".length + 16);
  if (keyEnd >= end || text[keyEnd] !== TAB) return false;
  let nameEnd = keyEnd + 1;
  while (nameEnd < end && text[nameEnd] !== TAB) nameEnd++;
  let low = 0;
  for (let at = keyEnd - 8; at < keyEnd; at++) low = (low << 4) | hexDigit(text[at] as number);
  if (hasher.hash(text, keyEnd + 1, nameEnd).low !== low) return false;
  offer(text, keyEnd + 1, nameEnd);
  return true;
}

/** In either letter case. */
function hexDigit(byte: number): number {
  return (byte & 0xf) + 9 * (byte >> 6);
}

/** What may part a line's cells. Names contain every separator but the tab, so only that one decides it. */
function separatorsIn(text: Buffer, start: number, end: number): number[] {
  const found: number[] = [];
  for (let at = start; at < end; at++) {
    const byte = text[at] as number;
    if (byte === TAB && at > start && at < end - 1) return [TAB];
    if (SEPARATOR_BYTES[byte] && !found.includes(byte)) found.push(byte);
  }
  return found;
}

function scanCells(text: Buffer, lineStart: number, lineEnd: number, separator: number, offer: Offer): void {
  for (let start = lineStart; start < lineEnd; ) {
    let end = start;
    while (end < lineEnd && text[end] !== separator) end++;
    offerCell(text, start, end, lineEnd, offer);
    start = end + 1;
  }
}

/** Offers a line as one name, and as a name with a number before or after it. */
function scanLine(text: Buffer, start: number, end: number, offer: Offer): void {
  offerCell(text, start, end, end, offer);
  let first = start;
  while (first < end && text[first] === SPACE) first++;
  const keyStart = first;
  while (first < end && isNumberByte(text[first] as number)) first++;
  if (first > keyStart && first < end) offerCell(text, first + 1, end, end, offer);
  let last = end;
  while (last > start && isNumberByte(text[last - 1] as number)) last--;
  if (last < end && last > start + 1) offerCell(text, start, last - 1, end, offer);
}

function isNumberByte(byte: number): boolean {
  return NUMBER_BYTES[byte] === 1;
}

/** Spaces and quotes may be part of a name or only of the file, so each reading is offered. */
function offerCell(text: Buffer, start: number, end: number, lineEnd: number, offer: Offer): void {
  offer(text, start, end);
  let [from, to] = [start, end];
  while (from < to && (text[from] as number) <= SPACE) from++;
  while (to > from && (text[to - 1] as number) <= SPACE) to--;
  if (to - from < end - start) offer(text, from, to);
  if (from < to && text[from] === QUOTE) offerQuoted(text, from + 1, lineEnd, offer);
  if (to - from > 2 && text[from] === APOSTROPHE && text[to - 1] === APOSTROPHE) offer(text, from + 1, to - 1);
}

function offerQuoted(text: Buffer, start: number, lineEnd: number, offer: Offer): void {
  let doubled = false;
  let end = start;
  for (; end < lineEnd; end++) {
    if (text[end] !== QUOTE) continue;
    if (text[end + 1] !== QUOTE) break;
    doubled = true;
    end++;
  }
  if (doubled) offerText(text.toString("utf8", start, end).replaceAll('""', '"'), offer);
  else offer(text, start, end);
}

function offerText(name: string, offer: Offer): void {
  const bytes = Buffer.from(name);
  offer(bytes, 0, bytes.length);
}
