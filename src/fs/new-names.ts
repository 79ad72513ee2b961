import { isPlainName } from "../archive/names/file-names.js";
import { isScratchId, scratchId } from "../store/scratch.js";
import { UNPRINTABLE } from "../util/text.js";
import { Refusal } from "./filesystem.js";
import type { Folder, Link, Node } from "./nodes.js";
import type { Tree } from "./tree.js";

/** A file manager that could make one would move assets there, and say that it had kept them. */
const TRASH = /^(?:\.trash(?:es|-\d+)?|\$recycle\.bin)$/i;

export interface Destination extends Link {
  readonly parent: Folder;
  /** The text that its symbol is the hash of. */
  readonly hashed?: string;
}

/** Where a name that is not in use would put a file or folder. `leaving` is the one that is being renamed. */
export function destinationOf(
  { view, covered }: Tree,
  parent: Folder,
  name: string,
  kind: "file" | "folder",
  leaving?: Node,
): Destination {
  // U+FFFD stands for bytes that were not UTF-8, and the name could not be given back as it came.
  if (!isPlainName(name) || UNPRINTABLE.test(name) || name.includes("\uFFFD")) throw new Refusal("EINVAL");
  const scratch = () => ({ parent, name, id: scratchId(parent.id, name) });
  if (isScratchId(parent.id)) return scratch();
  if (kind === "folder" && TRASH.test(name)) throw new Refusal("EPERM");

  const meaning = view.interpret(parent.id, name, kind, (id) => id !== leaving?.id && parent.children.has(id));
  // Many programs save by moving the old file away first.
  const removed = view.resolve(parent.id, name).find((id) => covered.get(id)?.kind === kind);
  if (removed !== undefined) return { parent, id: removed, name: view.nameOf(removed) };
  if (!meaning) throw new Refusal("EPERM");
  return "scratch" in meaning ? scratch() : { parent, name, ...meaning };
}
