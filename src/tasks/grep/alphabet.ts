// Sets of characters, as pieces of a regular expression that runs over bytes read as Latin-1.

const CLASSES: Readonly<Record<string, RegExp>> = {
  alpha: /\p{Alphabetic}|(?![0-9])\p{Nd}/u,
  digit: /[0-9]/,
  alnum: /[\p{Alphabetic}\p{Nd}]/u,
  upper: /\p{Uppercase}/u,
  lower: /\p{Lowercase}/u,
  space: /(?![\xa0\u2007\u202f\ufeff])\s/,
  blank: /(?![\xa0\u2007\u202f])[\t\p{Zs}]/u,
  punct: /(?!\p{Alphabetic})[\p{P}\p{S}\p{M}\p{No}]/u,
  print: /[^\p{Cc}\p{Cs}\p{Cn}]/u,
  graph: /[^\p{Cc}\p{Cs}\p{Cn}\p{Z}]/u,
  cntrl: /\p{Cc}/u,
  xdigit: /[0-9A-Fa-f]/,
};
/** Classes are worked out for the characters that the game can show. */
const CLASSES_END = 0x10000;
const TAIL = "[\\x80-\\xbf]";
const ANY_WIDE = `[\\xc2-\\xdf]${TAIL}|(?!\\xe0[\\x80-\\x9f]|\\xed[\\xa0-\\xbf])[\\xe0-\\xef]${TAIL}{2}|(?!\\xf0[\\x80-\\x8f])[\\xf0-\\xf4]${TAIL}{3}`;

export interface AlphabetOptions {
  /** Whether a character is a byte, as in the C locale, rather than a UTF-8 sequence. */
  readonly bytewise?: boolean;
  readonly ignoreCase?: boolean;
  /** Whether NUL is a character like any other. If not, it ends a line. */
  readonly text?: boolean;
}

/** No set that it makes matches the end of a line, so an expression can run over many lines at once. */
export class Alphabet {
  /** Matches any byte within a line. */
  readonly inLine: string;
  /** The characters below this are one byte each. */
  private readonly narrowEnd: number;
  private wordSource: string | undefined;

  constructor(private readonly options: AlphabetOptions) {
    this.inLine = options.text ? "[^\\n]" : "[^\\n\\0]";
    this.narrowEnd = options.bytewise ? 0x100 : 0x80;
  }

  get word(): string {
    this.wordSource ??= this.anyOf(this.wordCharacters());
    return this.wordSource;
  }

  wordCharacters(): number[] {
    return [0x5f, ...(this.classNamed("alnum") as number[])];
  }

  charactersOf(text: string): string[] {
    return [...(this.options.bytewise ? Buffer.from(text).toString("latin1") : text)];
  }

  classNamed(name: string): number[] | undefined {
    const members = Object.hasOwn(CLASSES, name) ? CLASSES[name] : undefined;
    const end = this.options.bytewise ? 0x80 : CLASSES_END;
    return members && between(0, end - 1).filter((code) => members.test(String.fromCharCode(code)));
  }

  one(character: string): string {
    return this.anyOf([character.codePointAt(0) as number]);
  }

  anyOf(codes: readonly number[]): string {
    const set = this.withOtherCases(codes);
    const [narrow, wide] = [this.narrowOf((code) => set.has(code)), this.wideOf(set)];
    return wide === undefined ? narrow : `(?:${narrow}|${wide})`;
  }

  noneOf(codes: readonly number[]): string {
    const set = this.withOtherCases(codes);
    const [narrow, wide] = [this.narrowOf((code) => !set.has(code)), this.wideOf(set)];
    return this.options.bytewise ? narrow : `(?:${narrow}|${wide === undefined ? "" : `(?!${wide})`}(?:${ANY_WIDE}))`;
  }

  private withOtherCases(codes: readonly number[]): Set<number> {
    const set = new Set(codes);
    for (const code of this.options.ignoreCase ? codes : []) {
      if (this.options.bytewise && code >= 0x80) continue;
      const character = String.fromCodePoint(code);
      for (const other of [character.toLowerCase(), character.toUpperCase()]) {
        if ([...other].length === 1) set.add(other.codePointAt(0) as number);
      }
    }
    return set;
  }

  private narrowOf(isMember: (code: number) => boolean): string {
    return byteClass(
      between(this.options.text ? 0 : 1, this.narrowEnd - 1).filter((code) => code !== 10 && isMember(code)),
    );
  }

  /** UTF-8 sequences, joined where only the last byte differs. */
  private wideOf(set: ReadonlySet<number>): string | undefined {
    const lastBytes = new Map<string, number[]>();
    for (const code of [...set].filter((each) => each >= this.narrowEnd).sort((a, b) => a - b)) {
      const bytes = [...Buffer.from(String.fromCodePoint(code))];
      const start = bytes.slice(0, -1).map(escaped).join("");
      lastBytes.set(start, [...(lastBytes.get(start) ?? []), bytes.at(-1) as number]);
    }
    const sequences = [...lastBytes].map(([start, ends]) => start + byteClass(ends));
    // Other bytes fail at once, whichever way the expression is read, and do not try each of hundreds.
    return sequences.length > 0 ? `(?=[\\xc2-\\xf4])(?:${sequences.join("|")})(?<=${TAIL})` : undefined;
  }
}

export function between(first: number, last: number): number[] {
  return Array.from({ length: last - first + 1 }, (_, step) => first + step);
}

function escaped(byte: number): string {
  return `\\x${byte.toString(16).padStart(2, "0")}`;
}

/** Of bytes that ascend. */
function byteClass(bytes: readonly number[]): string {
  if (bytes.length === 1) return escaped(bytes[0] as number);
  const pieces = bytes.map((byte, at) => {
    const [continues, goesOn] = [bytes[at - 1] === byte - 1, bytes[at + 1] === byte + 1];
    return continues && goesOn ? "" : (continues ? "-" : "") + escaped(byte);
  });
  return `[${pieces.join("")}]`;
}
