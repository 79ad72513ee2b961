import * as fs from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import type { Archive } from "../archive/archive.js";
import type { AssetSet } from "../archive/asset-set.js";
import { isScratch } from "../archive/names/file-names.js";
import { STATE_FOLDER } from "../archive/names/names.js";
import { hashName, type Sym } from "../archive/symbol.js";
import { FileContent } from "../util/content.js";
import { copyBytesSync } from "../util/copy.js";
import { syncNow } from "../util/disk.js";
import { EvrfsError, ifExists } from "../util/errors.js";
import { renameSync } from "../util/in-use.js";
import { readJson, toJson } from "../util/json-file.js";
import { realPath } from "../util/paths.js";
import { byText } from "../util/text.js";
import { childId, type FileId, parentId, ROOT_ID, stepsOfId } from "../view/view.js";
import { isScratchId, SCRATCH, scratchId, scratchName } from "./scratch.js";
import { isSetState, type SetState, stateOf } from "./set-state.js";

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_TRUNC, O_WRONLY } = fs.constants;
const BASE = "base.json";
const NAMES = "names.txt";
/** Where format 1 kept a type's scratch files, under their plain names. */
const OLD_SCRATCH = /^[^/]+\/[0-9a-f]{16}\/scratch$/;

/** Files beside a saved one: it is gone from the set, or it may not be whole. */
export type Mark = "removed" | "open";

export interface OverlayEntry {
  readonly id: FileId;
  /** Absent if there are only marks. Content outranks a "removed" mark, which is what makes a rename atomic. */
  content?: FileContent;
  mtimeMs?: number;
  /** Only scratch folders are entries. Each comes before what it holds. */
  isFolder?: boolean;
  removed?: boolean;
  open?: boolean;
}

/** The saved files on disk, each at its id. Its state is valid between any two calls. */
export class Overlay {
  private temporaries = 0;
  /** The folders whose own entries are known to be on the disk. */
  private readonly secured = new Set<string>();

  constructor(
    readonly folder: string,
    readonly temporaryFolder: string,
  ) {}

  get namesPath(): string {
    return join(this.folder, NAMES);
  }

  pathOf(id: FileId, mark?: Mark): string {
    return join(this.folder, mark ? `${id}.${mark}` : id);
  }

  basePath(set: string): string {
    return join(this.folder, set, BASE);
  }

  /** What must be synced for the files in a folder to be found after a power cut. */
  pathsLeadingTo(folder: FileId): string[] {
    const paths = [this.namesPath, join(this.pathOf(folder), SCRATCH)];
    for (let id = folder; id !== ROOT_ID; id = parentId(id)) paths.push(this.pathOf(id));
    return [...paths, this.folder, dirname(this.folder)];
  }

  sets(): string[] {
    return list(this.folder).flatMap((entry) => (entry.isDirectory() && entry.name !== SCRATCH ? [entry.name] : []));
  }

  scan(folder: FileId = ROOT_ID): OverlayEntry[] {
    const depth = stepsOfId(folder).length;
    const files = new Map<FileId, OverlayEntry>();
    const below = list(this.pathOf(folder)).flatMap((found) => {
      const id = childId(folder, found.name);
      if (found.name === SCRATCH || OLD_SCRATCH.test(id)) return scanScratch(this.pathOf(id), folder, id);
      if (isScratch(found.name)) return [];
      if (found.isDirectory()) return this.scan(id);
      if (depth === 0 || (depth === 1 && found.name === BASE)) return [];
      const [, fileId = id, mark] = /^(.*)\.(removed|open)$/s.exec(id) ?? [];
      const entry = files.get(fileId) ?? { id: fileId };
      files.set(fileId, Object.assign(entry, mark ? { [mark]: true } : contentAt(this.pathOf(id))));
      return [];
    });
    return [...files.values(), ...below];
  }

  contentOf(id: FileId): FileContent | undefined {
    return contentAt(this.pathOf(id)).content;
  }

  /** What the set was when its first pending edit was made. */
  baseOf(set: string): SetState | undefined {
    return readJson(this.basePath(set), isSetState);
  }

  noteBase(set: AssetSet): void {
    this.replace(this.basePath(set.name), (temporary) => {
      fs.writeFileSync(temporary, toJson(stateOf(set)), { flag: "wx", flush: true });
    });
  }

  /** The names that new types and files were made under. */
  names(): Map<Sym, string> {
    const lines = ifExists(() => fs.readFileSync(this.namesPath, "utf8"))?.split("\n") ?? [];
    return new Map(lines.filter((line) => line !== "").map((name) => [hashName(name), name]));
  }

  noteName(name: string): void {
    this.ensureFolder(this.folder);
    this.unshare(this.namesPath);
    // The leading newline keeps a line that a full disk cut short from spoiling this one.
    writeTo(this.namesPath, O_APPEND, `\n${name}\n`);
  }

  /** Makes ready to change a file, and returns its path. */
  prepare(id: FileId, archive?: Archive): string {
    const path = this.pathOf(id);
    this.ensureFolder(dirname(path));
    const set = isScratchId(id) ? undefined : archive?.setNamed(stepsOfId(id)[0] as string);
    if (set && !fs.existsSync(this.basePath(set.name))) this.noteBase(set);
    return path;
  }

  /** Comes before a rename between two of its paths: a power cut that took the new folder would take the file too. */
  secureMove(from: string, to: string): void {
    for (let folder = dirname(to); folder !== this.folder && !from.startsWith(folder + sep); folder = dirname(folder)) {
      if (!this.secured.has(folder)) syncNow(dirname(folder));
      this.secured.add(folder);
    }
  }

  /** For a file that is prepared. A text is written over one of the same length, or over none. */
  setMark(id: FileId, mark: Mark, text = ""): void {
    // ext4 flushes a file that was truncated and then written, which would slow a bulk copy down.
    writeTo(this.pathOf(id, mark), text === "" ? O_TRUNC : 0, text);
  }

  clearMark(id: FileId, mark: Mark): void {
    const path = this.pathOf(id, mark);
    ifExists(() => {
      fs.unlinkSync(path);
      // The content goes next, and a mark that outlasted it would remove the asset.
      if (mark === "removed") syncNow(dirname(path));
    });
  }

  /** A path to build a file at before it is renamed into place. */
  temporary(): string {
    this.ensureFolder(this.temporaryFolder);
    return join(this.temporaryFolder, String(this.temporaries++));
  }

  /** A temporary path that keeps a file's bytes as they are now. Whoever writes to the file must `unshare` it first. */
  setAside(id: FileId): string {
    const temporary = this.temporary();
    try {
      fs.linkSync(this.pathOf(id), temporary);
    } catch {
      copyBytesSync(this.pathOf(id), temporary);
    }
    return temporary;
  }

  /** Gives a hard-linked file, as `cp -al` makes them, bytes of its own, so that a write stays in this folder. */
  unshare(path: string): void {
    if ((ifExists(() => fs.lstatSync(path))?.nlink ?? 1) === 1) return;
    this.replace(path, (temporary) => {
      copyBytesSync(path, temporary);
      syncNow(temporary);
    });
  }

  /** Checked at each use, because a folder can be swapped for a link while a mount runs. */
  private ensureFolder(folder: string): void {
    const real = ifExists(() => realPath(folder));
    if (real === undefined) {
      // Made anew, it would take edits that no repack would ever find.
      if (basename(folder) === STATE_FOLDER) throw movedAway(folder);
      this.ensureFolder(dirname(folder));
      fs.mkdirSync(folder);
      this.secured.delete(folder);
    } else if (real !== folder) throw new EvrfsError("EPERM", `${folder} leads elsewhere through a link`);
  }

  private replace(path: string, write: (temporary: string) => void): void {
    const temporary = this.temporary();
    try {
      write(temporary);
      renameSync(temporary, path);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  }
}

function scanScratch(path: string, folder: FileId, holder = folder): OverlayEntry[] {
  return list(path).flatMap((found) => {
    const id = scratchId(folder, OLD_SCRATCH.test(holder) ? found.name : scratchName(found.name));
    const inside = join(path, found.name);
    return found.isDirectory() ? [{ id, isFolder: true }, ...scanScratch(inside, id)] : { id, ...contentAt(inside) };
  });
}

/** `status` scans while a mount is at work, so a file may be gone by now. */
function contentAt(path: string): Pick<OverlayEntry, "content" | "mtimeMs"> {
  const stats = ifExists(() => fs.lstatSync(path));
  if (stats && !stats.isFile()) throw stray(path);
  return stats ? { content: new FileContent(path, stats.size), mtimeMs: stats.mtimeMs } : {};
}

function list(folder: string): fs.Dirent[] {
  const entries = ifExists(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.sort((a, b) => byText(a.name, b.name));
}

function writeTo(path: string, flags: number, text: string): void {
  const fd = fs.openSync(path, O_WRONLY | O_CREAT | O_NOFOLLOW | flags);
  try {
    fs.writeFileSync(fd, text);
  } finally {
    fs.closeSync(fd);
  }
}

export function movedAway(folder: string): EvrfsError {
  const advice = "If it was moved, run `evrfs repack` on its new place, which has the edits.";
  return new EvrfsError("EIO", `${dirname(folder)} was moved or deleted while it was mounted. ${advice}`);
}

export function stray(path: string): EvrfsError {
  return new EvrfsError("EIO", `${path} is not something that evrfs keeps there. Move it away.`);
}
