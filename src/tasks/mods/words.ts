// A name in a mod folder may be hex, decimal or a word, and a file's may have any extension. These rules say which.

import { fromDecimal, fromLooseHex, hashName, SURELY_A_NUMBER, type Sym } from "../../archive/symbol.js";
import { EvrfsError } from "../../util/errors.js";

export const NUMBER_BASES = ["hex", "decimal"] as const;
export type NumberBase = (typeof NUMBER_BASES)[number];
type Form = NumberBase | "name";

export interface Reading {
  readonly form: Form;
  readonly text: string;
  readonly symbol: Sym;
}

/** A name and what it could mean. */
export interface Word {
  /** For messages. */
  readonly path: string;
  /** Every reading that is possible at all, such as with its extension counted in. */
  readonly readings: readonly Reading[];
  /** The readings that are likely for something that nobody knows yet. */
  readonly likely: readonly Reading[];
}

export function readWord(path: string, name: string, hasExtension: boolean): Word {
  const [bare, stem] = hasExtension ? [name.replace(/\..*/s, ""), name.replace(/\.[^.]*$/, "")] : [name, name];
  const numbers = NUMBER_BASES.flatMap((form) => {
    const symbol = (form === "hex" ? fromLooseHex : fromDecimal)(bare);
    return symbol === undefined ? [] : { form, text: bare, symbol };
  });
  const named = (text: string): Reading => ({ form: "name", text, symbol: hashName(text) });
  const isNumber = numbers.length > 0 && (bare.length >= SURELY_A_NUMBER || /^(?:0x|-|\d+$)/i.test(bare));
  return {
    path,
    readings: [...numbers, ...[...new Set([name, stem])].map(named)],
    likely: isNumber ? numbers : [...numbers, named(stem)],
  };
}

export interface Knowledge<W> {
  /** Whether a manifest holds this very thing. */
  isPacked(word: W, symbol: Sym): boolean;
  /** Whether a name list, or another asset, has the symbol. */
  isKnown(symbol: Sym): boolean;
  /** What the user said that bare digits are. */
  readonly numbers?: NumberBase;
}

/** Decides the words of one level: by the manifest, else by the user's word, else by the other names at that level. */
export function decideWords<W extends Word>(words: readonly W[], knowledge: Knowledge<W>): Reading[] {
  const { numbers } = knowledge;
  const narrowed = words.map((word) => {
    const packed = word.readings.filter(({ symbol }) => knowledge.isPacked(word, symbol));
    const known =
      packed.length > 0
        ? undefined
        : word.readings.find(({ form, symbol }) => form === "name" && knowledge.isKnown(symbol));
    const options = packed.length > 0 ? packed : known ? [known] : word.likely;
    const isInDoubt = NUMBER_BASES.every((base) => options.some(({ form }) => form === base));
    return {
      isPacked: packed.length > 0,
      options: isInDoubt && numbers ? options.filter(({ form }) => form === numbers) : options,
    };
  });
  const inUse = new Set(narrowed.flatMap(({ options }) => (options.length === 1 ? (options[0] as Reading).form : [])));

  return narrowed.map(({ options, isPacked }, index) => {
    const [first] = options as [Reading];
    if (options.every(({ symbol }) => symbol === first.symbol)) return first;
    // Assets "a" and "a.b" both exist: the file "a.b" is the one that `extract` wrote under that name.
    if (options.every(({ form }) => form === "name")) return first;
    const usual = options.filter(({ form }) => inUse.has(form));
    if (!isPacked && usual.length === 1) return usual[0] as Reading;
    if (!isPacked && options.some(({ form }) => form === "name")) return first;
    const meanings = options.map(({ form, text }) => (form === "name" ? `the name "${text}"` : form)).join(" or ");
    const advice = options.some(({ form }) => form === "name")
      ? "Rename it to its hex symbol."
      : "Say which with --numbers hex or --numbers decimal.";
    throw new EvrfsError("EINVAL", `${words[index]?.path} is ambiguous: it could be ${meanings}. ${advice}`);
  });
}

export function isLongNumber({ likely }: Word): boolean {
  return likely.some(
    ({ form, text }) => form !== "name" && (text.length >= SURELY_A_NUMBER || /^(?:0x|-)/i.test(text)),
  );
}

export function isNumber({ likely }: Word): boolean {
  return likely.every(({ form }) => form !== "name");
}
