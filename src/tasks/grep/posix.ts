// Reads POSIX regular expressions, with GNU grep's additions, and writes them as JavaScript's.

import { UsageError } from "../../util/errors.js";
import { type Alphabet, between } from "./alphabet.js";

const MAX_REPEAT = 32_767;

/** A piece that is repeated, or that is or refers to a group. */
const VARIES = /[*+?}]$|\((?!\?)|\\[1-9]/;

export class Translator {
  /** For each outermost alternative so far, its longest stretch that needs no backtracking. Every match has one. */
  readonly cores: string[] = [];
  /** The groups so far. Back-references count on through patterns that are joined into one expression. */
  private groups = 0;
  private firstGroup = 0;
  private pattern = "";
  private rest: string[] = [];

  constructor(
    private readonly alphabet: Alphabet,
    private readonly isExtended: boolean,
  ) {}

  translate(pattern: string): string {
    [this.pattern, this.rest, this.firstGroup] = [pattern, this.alphabet.charactersOf(pattern), this.groups];
    return this.alternatives(false);
  }

  private alternatives(isInGroup: boolean): string {
    const branches = [this.branch(isInGroup)];
    while (this.takeOperator("|")) branches.push(this.branch(isInGroup));
    return branches.join("|");
  }

  private branch(isInGroup: boolean): string {
    const { inLine } = this.alphabet;
    const pieces: string[] = [];
    // With nothing before it to repeat, a basic expression's `*` is a plain character.
    let canRepeat = this.isExtended;
    while (!this.isAtEnd(isInGroup)) {
      const repeat = canRepeat ? this.takeRepeat() : undefined;
      if (repeat !== undefined) {
        pieces.push(`(?:${pieces.pop() ?? ""})${repeat}`);
      } else if ((this.isExtended || pieces.length === 0) && this.take("^")) {
        pieces.push(`(?<!${inLine})`);
      } else if (this.take("$")) {
        pieces.push(this.isExtended || this.isAtEnd(isInGroup) ? `(?!${inLine})` : "\\$");
        canRepeat = true;
      } else {
        pieces.push(this.atom());
        canRepeat = true;
      }
    }
    if (!isInGroup) this.cores.push(coreOf(pieces));
    return pieces.join("");
  }

  private atom(): string {
    const { alphabet } = this;
    if (this.takeOperator("(")) {
      this.groups++;
      const inside = this.alternatives(true);
      return this.takeOperator(")") ? `(${inside})` : this.refuse("a ( is not closed");
    }
    if (!this.isExtended && this.takeOperator(")")) this.refuse("a \\) closes nothing");
    if (this.take("[")) return this.bracket();
    if (this.take(".")) return alphabet.noneOf([]);
    return this.take("\\") ? this.escape() : alphabet.one(this.rest.shift() as string);
  }

  private escape(): string {
    const { alphabet } = this;
    const letter = this.rest.shift() ?? this.refuse("it ends with a backslash");
    if (/[1-9]/.test(letter)) {
      const group = this.firstGroup + Number(letter);
      return group <= this.groups ? `(?:\\${group})` : this.refuse(`there is no group ${letter} to refer to`);
    }
    const space = () => alphabet.classNamed("space") as number[];
    const start = () => `(?<!${alphabet.word})(?=${alphabet.word})`;
    const end = () => `(?<=${alphabet.word})(?!${alphabet.word})`;
    const meanings: Record<string, () => string> = {
      w: () => alphabet.word,
      W: () => alphabet.noneOf(alphabet.wordCharacters()),
      s: () => alphabet.anyOf(space()),
      S: () => alphabet.noneOf(space()),
      "<": start,
      ">": end,
      b: () => `(?:${start()}|${end()})`,
      B: () => `(?!${start()}|${end()})`,
      "`": () => `(?<!${alphabet.inLine})`,
      "'": () => `(?!${alphabet.inLine})`,
    };
    return meanings[letter]?.() ?? alphabet.one(letter);
  }

  private bracket(): string {
    if (/^:[a-z]+:]/.test(this.rest.join(""))) this.refuse("a class is written [[:space:]], not [:space:]");
    const isNegated = this.take("^");
    const members: number[][] = [];
    while (members.length === 0 || !this.take("]")) {
      const [, name] = this.takeMatch(/^\[:(.*?):]/s) ?? [];
      if (name !== undefined) {
        members.push(this.alphabet.classNamed(name) ?? this.refuse(`there is no class [:${name}:]`));
        continue;
      }
      const first = this.bracketCharacter();
      const last = this.rest[1] !== "]" && this.take("-") ? this.bracketCharacter() : first;
      members.push(last >= first ? between(first, last) : this.refuse("a range ends before it starts"));
    }
    return isNegated ? this.alphabet.noneOf(members.flat()) : this.alphabet.anyOf(members.flat());
  }

  private bracketCharacter(): number {
    const character = this.takeMatch(/^\[([.=])(.)\1\]/su)?.[2] ?? this.rest.shift();
    return character?.codePointAt(0) ?? this.refuse("a [ is not closed");
  }

  private takeRepeat(): string | undefined {
    if (this.take("*")) return "*";
    const simple = ["+", "?"].find((operator) => this.takeOperator(operator));
    if (simple || !this.seesOperator("{")) return simple;
    const [, least, comma, most] =
      this.takeMatch(this.isExtended ? /^{(\d*)(,?)(\d*)}/ : /^\\{(\d*)(,?)(\d*)\\}/) ?? [];
    // In an extended expression, a brace that starts no count is a plain character.
    if (least === undefined) return this.isExtended ? undefined : this.refuse("a \\{ starts no count");
    const isBackwards = most !== "" && Number(most) < Number(least);
    if (least + comma === "" || isBackwards || Math.max(Number(least), Number(most)) > MAX_REPEAT) {
      this.refuse(`{${least}${comma}${most}} is not a count from 0 to ${MAX_REPEAT}`);
    }
    return `{${Number(least)}${comma}${most}}`;
  }

  private isAtEnd(isInGroup: boolean): boolean {
    return this.rest.length === 0 || this.seesOperator("|") || (isInGroup && this.seesOperator(")"));
  }

  private seesOperator(operator: string): boolean {
    return this.isExtended ? this.rest[0] === operator : this.rest[0] === "\\" && this.rest[1] === operator;
  }

  private takeOperator(operator: string): boolean {
    return this.seesOperator(operator) && this.rest.splice(0, this.isExtended ? 1 : 2).length > 0;
  }

  private take(character: string): boolean {
    return this.rest[0] === character && this.rest.shift() !== undefined;
  }

  private takeMatch(start: RegExp): RegExpExecArray | undefined {
    const found = start.exec(this.rest.join("")) ?? undefined;
    this.rest.splice(0, [...(found?.[0] ?? "")].length);
    return found;
  }

  private refuse(cause: string): never {
    throw new UsageError(`bad pattern "${this.pattern}": ${cause}. -F takes a pattern as plain text.`);
  }
}

function coreOf(pieces: readonly string[]): string {
  const runs: string[][] = [[]];
  for (const piece of pieces) {
    if (VARIES.test(piece)) runs.push([]);
    else runs.at(-1)?.push(piece);
  }
  return runs.reduce((longest, run) => (run.length > longest.length ? run : longest)).join("");
}
