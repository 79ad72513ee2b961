// A view's files with their paths, for the commands that work without a mount.

import type { Asset } from "../archive/asset.js";
import type { Content } from "../util/content.js";
import { allOf, andThen, type Soon } from "../util/soon.js";
import { type FileId, ROOT_ID, type View, type ViewEntry } from "./view.js";

/** A file or folder, and the way to it. */
export interface PathEntry<Entry extends Pick<ViewEntry, "id" | "name"> = ViewEntry> {
  readonly entry: Entry;
  readonly path: string;
  /** Absent for a set. */
  readonly parent?: PathEntry<Entry>;
}

export interface ViewFile extends PathEntry {
  readonly entry: ViewEntry & { readonly content: Content; readonly asset: Asset };
}

export function withPath<Entry extends Pick<ViewEntry, "id" | "name">>(
  entry: Entry,
  parent?: PathEntry<Entry>,
): PathEntry<Entry> {
  return { entry, path: parent ? `${parent.path}/${entry.name}` : entry.name, parent };
}

export function isFile(found: PathEntry): found is ViewFile {
  return found.entry.content !== undefined;
}

/** What lies directly in a folder, or in the root. */
export function childrenOf(view: View, folder?: PathEntry): Soon<PathEntry[]> {
  return andThen(view.list(folder?.entry.id ?? ROOT_ID), (listing) =>
    Array.from({ length: listing.length }, (_, position) => withPath(listing.at(position), folder)),
  );
}

/** The files among and below `tops`, in the order of their listings. */
export function filesBelow(view: View, tops: readonly PathEntry[]): Soon<ViewFile[]> {
  if (tops.every(isFile)) return tops as ViewFile[];
  const below = tops.map((top) =>
    isFile(top) ? [top] : andThen(childrenOf(view, top), (children) => filesBelow(view, children)),
  );
  return andThen(allOf(below), (lists) => lists.flat());
}

export function allFiles(view: View): Soon<ViewFile[]> {
  return andThen(childrenOf(view), (sets) => filesBelow(view, sets));
}

/** Everything that a typed path could mean, from `folder` or the root. It lists nothing. */
export function follow(view: View, path: string, folder?: PathEntry): Soon<PathEntry[]> {
  const walk = (from: PathEntry | undefined, [step, ...rest]: readonly string[]): Soon<PathEntry[]> => {
    if (step === undefined) return from ? [from] : [];
    const ids: FileId[] = from?.entry.content ? [] : view.resolve(from?.entry.id ?? ROOT_ID, step);
    const ends = [...new Set(ids)].map((id) =>
      andThen(view.find(id), (entry) => (entry ? walk(withPath(entry, from), rest) : [])),
    );
    return andThen(allOf(ends), (lists) => lists.flat());
  };
  return walk(folder, stepsOf(path));
}

/** Of a path as a user types it. */
export function stepsOf(path: string): string[] {
  return path.split(process.platform === "win32" ? /[/\\]/ : "/").filter((step) => step !== "" && step !== ".");
}
