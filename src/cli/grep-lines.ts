// Lays out what a search found as GNU grep does. Text here is bytes read as Latin-1, so that a pipe gets them unchanged.

import { isUtf8 } from "node:buffer";
import type { Found, Line } from "../tasks/grep/scan.js";
import { printable } from "./output.js";

const COLORS = { match: "01;31", path: "35", number: "32", colon: "36" };

export interface Layout {
  readonly form: "paths" | "counts" | "lines" | "matches" | "offsets";
  readonly withPath: boolean;
  readonly withNumber: boolean;
  readonly withOffset: boolean;
  readonly withColor: boolean;
  /** Whether a line that is not UTF-8 counts as binary. */
  readonly onlyUtf8: boolean;
  /** For a terminal, which would obey the data's control characters. */
  readonly escapes: boolean;
}

/** `isBinary` says that there are matches which the output leaves out. */
export function layOut(path: string, found: Found, layout: Layout): { output: Buffer; isBinary: boolean } {
  const { form } = layout;
  const paint = (part: keyof typeof COLORS, text: string) =>
    layout.withColor ? `\x1b[${COLORS[part]}m\x1b[K${text}\x1b[m\x1b[K` : text;
  const name = paint("path", asBytes(printable(path)));
  const field = (text: string) => text + paint("colon", ":");
  const lead = layout.withPath ? field(name) : "";
  const done = (lines: string[], isBinary = false) => ({
    output: Buffer.from(lines.map((line) => `${line}\n`).join(""), "latin1"),
    isBinary,
  });
  if (form === "paths") return done([name]);
  if (form === "counts") return done([lead + found.count]);
  if (form === "offsets") return done(found.offsets.map((offset) => lead + paint("number", `${offset}`)));

  const show = (bytes: string) => (layout.escapes ? escaped(bytes) : bytes);
  const all = found.lines.flatMap((line) => (form === "matches" ? matchesOf(line) : line));
  const shown = layout.onlyUtf8 ? all.filter(({ bytes }) => isUtf8(Buffer.from(bytes, "latin1"))) : all;
  const lines = shown.map(({ number, offset, bytes, spans }) => {
    const numbers = [layout.withNumber && number, layout.withOffset && offset].filter((each) => each !== false);
    const pieces = spans.map(
      ([start, end], at) =>
        show(bytes.slice(spans[at - 1]?.[1] ?? 0, start)) + paint("match", show(bytes.slice(start, end))),
    );
    const fields = numbers.map((each) => field(paint("number", `${each}`)));
    return [lead, ...fields, ...pieces, show(bytes.slice(spans.at(-1)?.[1] ?? 0))].join("");
  });
  return done(lines, found.binary || shown.length < all.length);
}

/** Each as a line of its own. */
function matchesOf({ number, offset, bytes, spans }: Line): Line[] {
  return spans.map(([start, end]) => ({
    number,
    offset: offset + start,
    bytes: bytes.slice(start, end),
    spans: [[0, end - start]],
  }));
}

function asBytes(text: string): string {
  return Buffer.from(text).toString("latin1");
}

function escaped(bytes: string): string {
  return asBytes(Buffer.from(bytes, "latin1").toString().split("\t").map(printable).join("\t"));
}
