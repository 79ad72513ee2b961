// A step of a mod's path may be hex, decimal or a name, and a file's may have any extension. These rules say which.

import { fromDecimal, fromLooseHex, hashName, SURELY_A_NUMBER, type Sym } from "../../archive/symbol.js";
import { EvrfsError } from "../../util/errors.js";

export const NUMBER_BASES = ["hex", "decimal"] as const;
export type NumberBase = (typeof NUMBER_BASES)[number];

export interface Reading {
  readonly form: NumberBase | "name";
  readonly text: string;
  readonly symbol: Sym;
}

/** A type's or a file's step in a path, and what it could mean. */
export interface Step {
  /** For messages. */
  readonly path: string;
  /** Every reading that is possible at all, such as with its extension counted in. */
  readonly readings: readonly Reading[];
  /** The readings that are likely for something that nobody knows yet. */
  readonly likely: readonly Reading[];
}

/** Digits alone, as in "v1.5", are no extension. */
export function withoutExtension(name: string): string {
  return name.replace(/\.(?!\d*$)[^.]*$/, "");
}

/** `amongNames` says that the path is spelled in names, where a short run of digits is a name too. */
export function readFileStep(path: string, name: string, amongNames = false): Step {
  return readStep(path, name.replace(/\..*/s, ""), [name, withoutExtension(name)], amongNames);
}

/** EchoTools' evrFileTools writes `unknown_0x<hex>`. heisthecat31's puts models in `GPU/<class>` and `Primary/<class>`. */
export function readTypeStep(path: string, folders: readonly string[], platform: string): Step {
  const [name = "", parent = ""] = folders.toReversed();
  const isBareClass = /^(?:gpu|primary)$/i.test(parent) && /^C\w+(?:Resource|CR)$/i.test(name);
  const text = isBareClass
    ? name + platform + (/gpu/i.test(parent) ? "GPU" : "")
    : name.replace(/^unknown_(?=0x)/i, "");
  return readStep(path, text, [text], false);
}

/** A step that can be nothing but this name. */
export function nameStep(path: string, name: string): Step {
  return readStep(path, "", [name], true);
}

function readStep(path: string, digits: string, names: readonly string[], amongNames: boolean): Step {
  const numbers = NUMBER_BASES.flatMap((form) => {
    const symbol = (form === "hex" ? fromLooseHex : fromDecimal)(digits);
    return symbol === undefined ? [] : { form, text: digits, symbol };
  });
  const named = [...new Set(names)].map((text): Reading => ({ form: "name", text, symbol: hashName(text) }));
  const [readings, stem] = [[...numbers, ...named], named.slice(-1)];
  if (numbers.length > 0 && (digits.length >= SURELY_A_NUMBER || /^0x/i.test(digits)))
    return { path, readings, likely: numbers };
  if (amongNames || numbers.length === 0) return { path, readings, likely: stem };
  return { path, readings, likely: /^-?\d+$/.test(digits) ? numbers : [...numbers, ...stem] };
}

/** What can tell one reading of a step from another. */
export interface Evidence<S> {
  /** Whether a manifest holds this very thing. */
  isPacked(step: S, symbol: Sym): boolean;
  /** Whether a name list, or another asset, has the name. */
  isKnown(name: Reading): boolean;
  /** What the user said that bare digits are. */
  readonly numbers?: NumberBase;
}

/** Decides the steps of one level: by the manifest, else by the user's word, else by the other names at that level. */
export function chooseReadings<S extends Step>(steps: readonly S[], evidence: Evidence<S>): Reading[] {
  const { numbers } = evidence;
  const narrowed = steps.map((step) => {
    const packed = step.readings.filter(({ symbol }) => evidence.isPacked(step, symbol));
    const known =
      packed.length > 0
        ? undefined
        : step.readings.find((reading) => reading.form === "name" && evidence.isKnown(reading));
    const options = packed.length > 0 ? packed : known ? [known] : step.likely;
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
    throw new EvrfsError("EINVAL", `${steps[index]?.path} is ambiguous: it could be ${meanings}. ${advice}`);
  });
}

export function isLongNumber({ likely }: Step): boolean {
  return likely.some(
    ({ form, text }) => form !== "name" && (text.length >= SURELY_A_NUMBER || /^(?:0x|-)/i.test(text)),
  );
}

export function isNumber({ likely }: Step): boolean {
  return likely.every(({ form }) => form !== "name");
}

/** Every symbol that the names of these files and their folders could mean, for picking theirs from the name lists. */
export function symbolsSpelledBy(files: readonly { readonly path: string }[]): Sym[] {
  const steps = new Set(files.flatMap(({ path }) => path.split("/")));
  return [...steps].flatMap((step) => readFileStep("", step).readings.map(({ symbol }) => symbol));
}
