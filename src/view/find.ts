import { EvrfsError } from "../util/errors.js";
import { allOf, andThen, type Soon } from "../util/soon.js";
import { byText } from "../util/text.js";
import { childrenOf, follow, isFile, stepsOf, type ViewFile } from "./files.js";
import { isGlob, refusePath, selectFiles } from "./selection.js";
import type { View } from "./view.js";

/** The file at a path in any spelling. Without its set, it is the one that the game would use. */
export function findFile(view: View, path: string): Soon<ViewFile> {
  return andThen(filesAt(view, path), (found) => theOneOf(view, path, found));
}

/** The file at a path; or else, for a glob, those that it matches, sorted by path. */
export async function findFiles(view: View, path: string): Promise<ViewFile[]> {
  const found = await filesAt(view, path);
  if (found.length > 0 || !isGlob(path)) return [await theOneOf(view, path, found)];
  return (await selectFiles(view, [path])).sort((a, b) => byText(a.path, b.path));
}

function filesAt(view: View, path: string): Soon<ViewFile[]> {
  const { archive } = view;
  const isInEffect = ({ entry: { asset } }: ViewFile) => archive.overriding(asset.holder, asset).length === 0;
  return andThen(follow(view, path), (whole) => {
    if (whole.some(isFile)) return whole.filter(isFile);
    const inSets = andThen(childrenOf(view), (sets) => allOf(sets.map((set) => follow(view, path, set))));
    return andThen(inSets, (lists) => lists.flat().filter(isFile).filter(isInEffect));
  });
}

function theOneOf(view: View, path: string, found: readonly ViewFile[]): Soon<ViewFile> {
  const steps = stepsOf(path);
  const [folder, deepest] = view.isExact ? ["<type>", 3] : ["<kind>", 4];
  if (steps.length < 2 || steps.length > deepest) {
    throw new EvrfsError("EINVAL", `"${path}" is not a file's path: give <set>/${folder}/<file>, or ${folder}/<file>`);
  }
  if (found.length === 0) return refusePath(view, path);
  // A path as `ls` prints it is never ambiguous.
  const file = found.length === 1 ? found[0] : found.find((each) => each.path === steps.join("/"));
  if (file) return file;
  throw new EvrfsError(
    "EINVAL",
    `"${path}" could be ${found.map((each) => each.path).join(" or ")}. Give one of those.`,
  );
}
