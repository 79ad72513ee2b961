// A scratch file or folder is kept but never packed. No view knows it, so its id is made from its name.

import { MAX_NAME_BYTES } from "../archive/names/file-names.js";
import { childId, type FileId, parentId, pathIn, stepsOfId, type View } from "../view/view.js";

/** The step between a view's folder and the scratch files in it. */
export const SCRATCH = ".scratch";

/** What some drive forbids, or takes for another letter. */
const UNSAFE = /[%<>:"\\|?*\p{Lu}\p{Lt}]|[. ]$/gu;

export function isScratchId(id: FileId): boolean {
  return id.startsWith(SCRATCH) || id.includes(`/${SCRATCH}`);
}

export function scratchId(folder: FileId, name: string): FileId {
  const percent = (text: string) => Buffer.from(text).toString("hex").replace(/../g, "%$&");
  const safe = name.replace(UNSAFE, percent);
  const step = Buffer.byteLength(safe) <= MAX_NAME_BYTES ? safe : name.replaceAll("%", percent);
  return childId(isScratchId(folder) ? folder : childId(folder, SCRATCH), step);
}

export function scratchName(id: FileId): string {
  const step = stepsOfId(id).at(-1) ?? "";
  return step.replace(/(?:%[0-9a-f]{2})+/g, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}

/** The folder that a file of either sort shows in. */
export function folderOf(id: FileId): FileId {
  const parent = parentId(id);
  return stepsOfId(parent).at(-1) === SCRATCH && parent.indexOf(SCRATCH) === parent.length - SCRATCH.length
    ? parentId(parent)
    : parent;
}

/** The path of a scratch file that lies in one of the view's folders. */
export function scratchPath(view: View, id: FileId): string {
  const folder = folderOf(id);
  return childId(folder && pathIn(view, folder), scratchName(id));
}
