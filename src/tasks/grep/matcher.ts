import { Alphabet, type AlphabetOptions } from "./alphabet.js";
import { findBytes } from "./find-bytes.js";
import { Translator } from "./posix.js";

/** How far past a match a longer one is looked for at a time. */
const REACH = 256;

export interface PatternOptions extends AlphabetOptions {
  /** As grep's -G, -E and -F. Default: "basic". */
  readonly syntax?: "basic" | "extended" | "fixed";
  /** The match must be a whole word, or a whole line. */
  readonly whole?: "word" | "line";
}

/** Where a match starts and ends in its line. */
export type Span = readonly [start: number, end: number];

/** Finds a pattern in lines. Each line of the pattern is an alternative. Text is bytes read as Latin-1. */
export class Matcher {
  /** Whether every line that `finder` points at matches. */
  readonly findsOnlyMatches: boolean;
  /** The bytes that every match holds, if the pattern is plain text on one line. */
  readonly literal: Buffer | undefined;
  private readonly sieve: RegExp;
  private readonly exact: RegExp;
  private readonly hasChoices: boolean;
  private readonly longer = new Map<number, RegExp>();

  constructor(pattern: string, options: PatternOptions) {
    const { syntax = "basic", whole, ignoreCase, text } = options;
    const alphabet = new Alphabet(options);
    const translator = new Translator(alphabet, syntax === "extended");
    const asText = (line: string) => alphabet.charactersOf(line).map((character) => alphabet.one(character));
    const lines = pattern.split("\n");
    const source = lines
      .map((line) => (syntax === "fixed" ? asText(line).join("") : translator.translate(line)))
      .join("|");
    const edge = whole && (whole === "word" ? alphabet.word : alphabet.inLine);
    // Letters come in both cases already. What a group matched does not.
    const flags = ignoreCase && /\\[1-9]/.test(source) ? "gi" : "g";
    // Tried at each byte of a long line, a repeat such as `.*` takes quadratic time. So lines are sifted without it.
    const sifts = /\)(?:[*+]|\{\d+,)/.test(source) && !translator.cores.includes("");
    this.sieve = new RegExp(sifts ? translator.cores.join("|") : source, flags);
    this.exact = new RegExp(edge ? `(?<!${edge})(?:${source})(?!${edge})` : source, flags);
    this.findsOnlyMatches = !edge && !sifts;

    const isPlain = syntax === "fixed" || !(syntax === "basic" ? /[\\.[*^$]/ : /[\\.[*^$(|+?{]/).test(pattern);
    const isLiteral =
      isPlain && lines.length === 1 && pattern !== "" && !ignoreCase && (text || !pattern.includes("\0"));
    this.literal = isLiteral ? Buffer.from(pattern) : undefined;
    this.hasChoices = !isPlain || lines.length > 1;
  }

  /** Returns a function that gives a position in the next line that may match, or -1. */
  finder(lines: Buffer): (from: number) => number {
    const { literal, sieve } = this;
    if (literal) return (from) => findBytes(lines, literal, from);
    const text = lines.toString("latin1");
    return (from) => search(sieve, text, from)?.index ?? -1;
  }

  matches(line: string): boolean {
    return search(this.exact, line, 0) !== null;
  }

  /** The matches that are not empty. */
  spans(line: string): Span[] {
    const spans: Span[] = [];
    for (let found = search(this.exact, line, 0); found; ) {
      const { index } = found;
      const end = this.hasChoices ? this.longestEnd(line, index, index + found[0].length) : index + found[0].length;
      if (end > index) spans.push([index, end]);
      found = search(this.exact, line, Math.max(end, index + 1));
    }
    return spans;
  }

  /** JavaScript takes the first alternative that fits, and POSIX the longest: so ask for one that leaves less over. */
  private longestEnd(line: string, start: number, end: number): number {
    const near = line.slice(0, end + REACH);
    const left = near.length - end;
    if (left === 0) return end;
    const { source, flags } = this.exact;
    const longer = this.longer.get(left) ?? new RegExp(`(?:${source})(?![^]{${left}})`, flags.replace("g", "y"));
    this.longer.set(left, longer);
    const further = start + (search(longer, near, start)?.[0].length ?? 0);
    // Where the line was cut, `$` would match wrongly.
    return further > end && (further < near.length || near.length === line.length)
      ? this.longestEnd(line, start, further)
      : end;
  }
}

function search(expression: RegExp, text: string, from: number): RegExpExecArray | null {
  expression.lastIndex = from;
  return expression.exec(text);
}
