// Picks files by paths and globs. A pattern matches neighbouring steps of a path, and takes in what lies below.

import type Picomatch from "picomatch";
import { setSymbol, setTitle } from "../archive/data-folder.js";
import { NAMINGS } from "../archive/names/naming.js";
import { Spelling } from "../archive/names/spelling.js";
import { fromHex, readings } from "../archive/symbol.js";
import { EvrfsError } from "../util/errors.js";
import { loadPackage } from "../util/packages.js";
import { allOf, andThen, type Soon } from "../util/soon.js";
import { didYouMean } from "../util/suggest.js";
import { childrenOf, filesBelow, type PathEntry, stepsOf, type ViewFile, withPath } from "./files.js";
import { type FileId, parentId, ROOT_ID, stepsOfId, type View, type ViewEntry } from "./view.js";

const picomatch = () => loadPackage<typeof Picomatch>("picomatch");

type Named = PathEntry<Pick<ViewEntry, "id" | "name">>;
type Test = (item: Named) => boolean;
/** The view that an id belongs to. */
type ViewOf = (id: FileId) => View;

/**
 * The packed files that any pattern matches; all of them if there is none. One that matches nothing is an error.
 * `takes` says which of the sets' folders to look in.
 */
export function selectFiles(view: View, patterns: readonly string[], takes = (_: FileId) => true): Soon<ViewFile[]> {
  const files = andThen(foldersOfSets(view), (folders) =>
    filesBelow(
      view,
      worthListing(folders, patterns).filter(({ entry }) => takes(entry.id)),
    ),
  );
  return andThen(files, (all) => select(all, patterns, () => view));
}

/** The same, among ids that need not be packed, and may be of several views. */
export function selectIds(ids: readonly FileId[], patterns: readonly string[], viewOf: ViewOf): FileId[] {
  const named: (id: FileId) => Named = remembered((id: FileId) =>
    withPath({ id, name: viewOf(id).nameOf(id) }, parentId(id) === ROOT_ID ? undefined : named(parentId(id))),
  );
  return select(ids.map(named), patterns, viewOf).map(({ entry }) => entry.id);
}

export function isGlob(pattern: string): boolean {
  return stepsOf(pattern).some((step) => picomatch().scan(step).isGlob);
}

/** Fails with the nearest path that there is. */
export function refusePath(view: View, path: string): Soon<never> {
  const files = andThen(foldersOfSets(view), (folders) => filesBelow(view, worthListing(folders, [path])));
  return andThen(files, (all) => {
    throw noMatch(path, all);
  });
}

function foldersOfSets(view: View): Soon<PathEntry[]> {
  const lists = andThen(childrenOf(view), (sets) => allOf(sets.map((set) => childrenOf(view, set))));
  return andThen(lists, (folders) => folders.flat());
}

/** Listing media takes time. A pattern that starts with a folder that is a word, such as `json`, keeps to that one. */
function worthListing(folders: readonly PathEntry[], patterns: readonly string[]): readonly PathEntry[] {
  const named = patterns.map((pattern) => {
    const starts = stepsOf(pattern.toLowerCase()).slice(0, 2);
    const isMeant = (word = "") => starts.includes(word) && fromHex(word) === undefined;
    return folders.filter(({ entry }) => isMeant(stepsOfId(entry.id)[1]));
  });
  if (named.length === 0 || named.some(({ length }) => length === 0)) return folders;
  return folders.filter((folder) => named.some((each) => each.includes(folder)));
}

function select<T extends Named>(items: T[], patterns: readonly string[], viewOf: ViewOf): T[] {
  if (patterns.length === 0) return items;
  const spellingsOf = remembered(({ archive }: View) =>
    NAMINGS.map((naming) => new Spelling(naming, archive.spelling.names)),
  );
  const everyName = ({ entry: { id } }: Named) => spellingsOf(viewOf(id)).map((each) => viewOf(id).nameOf(id, each));
  const chosen = new Set<T>();
  for (const pattern of patterns) {
    // Wildcards try the other spellings only as a last resort, or "a*" would also find every hash that starts with a.
    let matches = items.filter(compile(pattern, viewOf, ({ path }) => [path.slice(path.lastIndexOf("/") + 1)]));
    if (matches.length === 0) matches = items.filter(compile(pattern, viewOf, everyName));
    if (matches.length === 0) throw noMatch(pattern, items);
    for (const match of matches) chosen.add(match);
  }
  return items.filter((item) => chosen.has(item));
}

function noMatch(pattern: string, items: readonly Named[]): EvrfsError {
  const wanted = stepsOf(pattern).length;
  const candidates = new Set<string>();
  for (const { path } of items) {
    const steps = path.split("/");
    const depth = Math.min(wanted, steps.length);
    for (let at = 0; at + depth <= steps.length; at++) candidates.add(steps.slice(at, at + depth).join("/"));
  }
  return new EvrfsError("ENOENT", `nothing matches "${pattern}".${didYouMean(pattern, [...candidates])}`);
}

function compile(pattern: string, viewOf: ViewOf, namesOf: (item: Named) => string[]): Test {
  const steps = stepsOf(pattern).filter((step, at, all) => step !== "**" || all[at - 1] !== "**");
  const tests = steps.map((step) => stepTest(step, viewOf, namesOf));
  const endsAt = (item: Named | undefined, count: number): boolean => {
    if (count === 0) return true;
    if (steps[count - 1] === "**") return endsAt(item, count - 1) || (item !== undefined && endsAt(item.parent, count));
    return item !== undefined && (tests[count - 1] as Test)(item) && endsAt(item.parent, count - 1);
  };
  const matches: Test = (item) => (item.parent !== undefined && isInMatch(item.parent)) || endsAt(item, steps.length);
  const isInMatch = remembered(matches);
  return matches;
}

function stepTest(step: string, viewOf: ViewOf, namesOf: (item: Named) => string[]): Test {
  if (step === "*") return () => true;
  const glob = isGlob(step) ? picomatch()(step, { nocase: true, dot: true, nonegate: true }) : undefined;
  const meantIn = remembered((view: View) => remembered((folder: Named) => view.resolve(folder.entry.id, step)));
  const isNamed: Test = ({ entry: { id }, parent }) => {
    if (!parent) return readings(step).includes(setSymbol(id)) || glob?.(setTitle(id)) === true;
    // A file's extension may be left out.
    return meantIn(viewOf(id))(parent).some((meant) => id === meant || id.startsWith(`${meant}.`));
  };
  const test: Test = (item) => (glob !== undefined && namesOf(item).some((name) => glob(name))) || isNamed(item);
  const ofFolder = remembered(test);
  // Sets and their folders are asked about once for each of their files.
  return (item) => (item.parent?.parent ? test(item) : ofFolder(item));
}

function remembered<K, V>(compute: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as V;
  };
}
