// Results go to stdout, everything else to stderr. Names come from users' files, so all text is made printable here.

import type Picocolors from "picocolors";
import { loadPackage } from "../util/packages.js";
import { UNPRINTABLE } from "../util/text.js";

const ALL_UNPRINTABLE = new RegExp(UNPRINTABLE, "gu");
const colors = () =>
  loadPackage<typeof Picocolors>("picocolors").createColors(
    Boolean(process.stderr.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb",
  );

/** The escape is JSON's, so that it is right inside a JSON string too. */
export function printable(text: string): string {
  return text.replace(ALL_UNPRINTABLE, (character) =>
    character === "\n" ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

export function print(lines: string | readonly string[]): void {
  const all = [lines].flat();
  if (all.length > 0) process.stdout.write(`${printable(all.join("\n"))}\n`);
}

export function printJson(value: unknown): void {
  print(JSON.stringify(value, null, 2));
}

/** Prints a result as JSON, or in words. */
export function report<T>(
  { json }: { json?: boolean },
  result: T,
  describe: (result: T) => string | readonly string[],
): void {
  if (json) printJson(result);
  else print(describe(result));
}

export function warn(message: string): void {
  say(colors().yellow("warning:"), message);
}

export function complain(message: string): void {
  say(colors().red("evrfs:"), message);
}

export function inform(message: string): void {
  say(colors().dim("evrfs:"), message);
}

function say(label: string, message: string): void {
  // A progress bar may be on this line.
  process.stderr.write(`${process.stderr.isTTY ? "\r\x1b[K" : ""}${label} ${printable(message)}\n`);
}

/** Pads rows into columns. Those whose letter in `alignment` is "r" are set to the right. */
export function table(rows: readonly (readonly string[])[], alignment: string): string[] {
  const widths = [...alignment].map((_, column) =>
    rows.reduce((width, row) => Math.max(width, row[column]?.length ?? 0), 0),
  );
  const pad = (cell: string, column: number) =>
    cell[alignment[column] === "r" ? "padStart" : "padEnd"](widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join("  ").trimEnd());
}

export function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

export async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import("node:readline/promises");
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => terminal.once("close", () => resolve("")));
  try {
    return /^y(?:es)?$/i.test(
      (await Promise.race([terminal.question(`${printable(question)} [y/N] `).catch(() => ""), closed])).trim(),
    );
  } finally {
    terminal.close();
  }
}
