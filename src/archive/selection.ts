import picomatch from "picomatch";
import { EvrfsError } from "../util/errors.js";
import { didYouMean } from "../util/suggest.js";
import type { AssetId } from "./asset.js";
import { setSymbol, setTitle } from "./data-folder.js";
import { NAMINGS } from "./names/naming.js";
import { Spelling, stemOf } from "./names/spelling.js";
import { readings, type Sym } from "./symbol.js";

type Test = (item: AssetId) => boolean;
const LEVELS = ["set", "type", "file"] as const;
type Level = (typeof LEVELS)[number];

/**
 * The items that any pattern matches; all of them if there is no pattern. A pattern matches neighbouring steps of
 * `set/type/file`, and takes in what lies below. A pattern that matches nothing is an error.
 */
export function select<T extends AssetId>(items: readonly T[], patterns: readonly string[], spelling: Spelling): T[] {
  if (patterns.length === 0) return [...items];
  const everySpelling = NAMINGS.map((naming) => new Spelling(naming, spelling.names));
  const chosen = new Set<T>();
  for (const pattern of patterns) {
    // Wildcards try the other spellings only as a last resort, or "a*" would also find every hash that starts with a.
    let matches = items.filter(compile(pattern, [spelling]));
    if (matches.length === 0) matches = items.filter(compile(pattern, everySpelling));
    if (matches.length === 0) throw noMatch(pattern, items, spelling);
    for (const match of matches) chosen.add(match);
  }
  return items.filter((item) => chosen.has(item));
}

export function stepsOf(path: string): string[] {
  return path.split(process.platform === "win32" ? /[/\\]/ : "/").filter((step) => step !== "" && step !== ".");
}

/** Every symbol that a typed file name could mean. */
export function fileReadings(type: Sym, name: string): Sym[] {
  return [...new Set([...readings(stemOf(type, name)), ...readings(name)])];
}

export function noMatch(pattern: string, items: readonly AssetId[], spelling: Spelling): EvrfsError {
  const depth = Math.min(stepsOf(pattern).length, LEVELS.length);
  const candidates = new Set<string>();
  for (const item of items) {
    const steps = spelling.path(item.set, item).split("/");
    for (let at = 0; at + depth <= steps.length; at++) candidates.add(steps.slice(at, at + depth).join("/"));
  }
  return new EvrfsError("ENOENT", `nothing matches "${pattern}".${didYouMean(pattern, [...candidates])}`);
}

function compile(pattern: string, spellings: readonly Spelling[]): Test {
  const placements = withoutGlobstars(stepsOf(pattern)).flatMap((steps) =>
    LEVELS.slice(0, LEVELS.length + 1 - steps.length).map((_, first) =>
      steps.map((step, at) => stepTest(step, LEVELS[first + at] as Level, spellings)),
    ),
  );
  return (item) => placements.some((tests) => tests.every((test) => test(item)));
}

/** The tree is three deep, so `**` is no step or one; more would leave no room for anything else. */
function withoutGlobstars(steps: string[]): string[][] {
  const at = steps.indexOf("**");
  if (at < 0) return steps.length <= LEVELS.length ? [steps] : [];
  const rest = steps.slice(at + 1).filter((step, index) => step !== "**" || steps[at + index] !== "**");
  return [[], ["*"]].flatMap((middle) => withoutGlobstars([...steps.slice(0, at), ...middle, ...rest]));
}

function stepTest(step: string, level: Level, spellings: readonly Spelling[]): Test {
  if (step === "*") return () => true;
  const glob = picomatch.scan(step).isGlob ? picomatch(step, { nocase: true, dot: true, nonegate: true }) : undefined;
  const shownAs = (spell: (spelling: Spelling) => string) => spellings.some((spelling) => glob?.(spell(spelling)));
  const symbols = readings(step);

  if (level === "set") {
    const test = remembered(
      (set: string) => symbols.includes(setSymbol(set)) || glob?.(setTitle(set)) || shownAs((each) => each.set(set)),
    );
    return ({ set }) => test(set);
  }
  if (level === "type") {
    const test = remembered((type: Sym) => symbols.includes(type) || shownAs((each) => each.type(type)));
    return ({ type }) => test(type);
  }
  const filesIn = remembered((type: Sym) => fileReadings(type, step));
  return ({ type, file }) => filesIn(type).includes(file) || shownAs((each) => each.file(type, file));
}

function remembered<K, V>(compute: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as V;
  };
}
