import * as fs from "node:fs";
import { basename, dirname, join } from "node:path";
import type { AssetSet } from "../archive/asset-set.js";
import { isScratch } from "../archive/names/file-names.js";
import { STATE_FOLDER } from "../archive/names/names.js";
import { fromHex, hashName, type Sym, toHex } from "../archive/symbol.js";
import { EvrfsError, ifExists } from "../util/errors.js";
import { readJson, toJson } from "../util/json-file.js";
import { byText } from "../util/text.js";
import { isAsset, type Place } from "./place.js";
import { isSetState, type SetState, stateOf } from "./set-state.js";

const { O_APPEND, O_CREAT, O_NOFOLLOW, O_WRONLY } = fs.constants;
const SCRATCH = "scratch";
const BASE = "base.json";
const NAMES = "names.txt";

/** Empty files beside an asset's: it is gone from the set, or a program has it open and has changed it. */
export type Mark = "removed" | "open";

export interface OverlayEntry {
  readonly place: Place;
  /** Absent if there are only marks. Content outranks a "removed" mark, which is what makes a rename atomic. */
  content?: { readonly path: string; readonly size: number; readonly mtimeMs: number };
  removed?: true;
  open?: true;
}

/** The edits on disk, as plain files: `<set>/<type>/<file>`, in hex. Its state is valid between any two calls. */
export class Overlay {
  private temporaries = 0;

  constructor(
    readonly folder: string,
    private readonly temporaryFolder: string,
  ) {}

  get namesPath(): string {
    return join(this.folder, NAMES);
  }

  pathOf(place: Place, mark?: Mark): string {
    const folder = join(this.folder, place.set, toHex(place.type));
    if (!isAsset(place)) return join(folder, SCRATCH, place.scratch);
    return join(folder, toHex(place.file) + (mark ? `.${mark}` : ""));
  }

  basePath(set: string): string {
    return join(this.folder, set, BASE);
  }

  /** What must be synced, beside a file of this type itself, for it to be found after a power cut. */
  pathsLeadingTo(set: string, type: Sym): string[] {
    const folder = join(this.folder, set, toHex(type));
    return [this.namesPath, join(folder, SCRATCH), folder, dirname(folder), this.folder, dirname(this.folder)];
  }

  sets(): string[] {
    return list(this.folder).flatMap((entry) => (entry.isDirectory() ? [entry.name] : []));
  }

  scan(): OverlayEntry[] {
    return this.sets().flatMap((set) =>
      list(join(this.folder, set)).flatMap(({ name }) => {
        if (name === BASE || isScratch(name)) return [];
        const type = fromHex(name);
        if (type === undefined || toHex(type) !== name) throw stray(join(this.folder, set, name));
        return this.scanType(set, type);
      }),
    );
  }

  /** What the set was when its first pending edit was made. */
  baseOf(set: string): SetState | undefined {
    return readJson(this.basePath(set), isSetState);
  }

  /** The names that new types and files were made under. */
  names(): Map<Sym, string> {
    const lines = ifExists(() => fs.readFileSync(this.namesPath, "utf8"))?.split("\n") ?? [];
    return new Map(lines.filter((line) => line !== "").map((name) => [hashName(name), name]));
  }

  noteName(name: string): void {
    ensureFolder(this.folder);
    this.unshare(this.namesPath);
    // The leading newline keeps a line that a full disk cut short from spoiling this one.
    withFile(this.namesPath, O_APPEND, (fd) => fs.writeFileSync(fd, `\n${name}\n`));
  }

  /** Makes ready to change a place of `set`, and returns its path. */
  prepare(set: AssetSet, place: Place): string {
    const path = this.pathOf(place);
    ensureFolder(dirname(path));
    if (isAsset(place) && !fs.existsSync(this.basePath(set.name))) {
      this.replace(this.basePath(set.name), (temporary) => {
        fs.writeFileSync(temporary, toJson(stateOf(set)), { flag: "wx", flush: true });
      });
    }
    return path;
  }

  setMark(place: Place, mark: Mark, present: boolean): void {
    if (!isAsset(place)) return;
    const path = this.pathOf(place, mark);
    ensureFolder(dirname(path));
    if (present) withFile(path, 0, () => {});
    else ifExists(() => fs.unlinkSync(path));
  }

  /** A path to build a file at before it is renamed into place. */
  temporary(): string {
    ensureFolder(this.temporaryFolder);
    return join(this.temporaryFolder, String(this.temporaries++));
  }

  /** Gives a hard-linked file, as `cp -al` makes them, bytes of its own, so that a write stays in this folder. */
  unshare(path: string): void {
    if ((ifExists(() => fs.lstatSync(path))?.nlink ?? 1) === 1) return;
    this.replace(path, (temporary) => fs.copyFileSync(path, temporary, fs.constants.COPYFILE_EXCL));
  }

  private replace(path: string, write: (temporary: string) => void): void {
    const temporary = this.temporary();
    try {
      write(temporary);
      fs.renameSync(temporary, path);
    } finally {
      fs.rmSync(temporary, { force: true });
    }
  }

  private scanType(set: string, type: Sym): OverlayEntry[] {
    const folder = join(this.folder, set, toHex(type));
    const assets = new Map<Sym, OverlayEntry>();
    for (const { name } of list(folder)) {
      if (name === SCRATCH || isScratch(name)) continue;
      const [, digits = "", mark] = /^([0-9a-f]{16})(?:\.(removed|open))?$/.exec(name) ?? [];
      const file = fromHex(digits);
      if (file === undefined) throw stray(join(folder, name));
      const entry = assets.get(file) ?? { place: { set, type, file } };
      assets.set(file, entry);
      if (mark) entry[mark as Mark] = true;
      else entry.content = contentAt(join(folder, name));
    }
    const scratch = list(join(folder, SCRATCH)).map(({ name }) => {
      if (!isScratch(name)) throw stray(join(folder, SCRATCH, name));
      return { place: { set, type, scratch: name }, content: contentAt(join(folder, SCRATCH, name)) };
    });
    return [...assets.values(), ...scratch];
  }
}

/** `status` scans while a mount is at work, so a file may be gone by now. */
function contentAt(path: string): OverlayEntry["content"] {
  const stats = ifExists(() => fs.lstatSync(path));
  if (stats && !stats.isFile()) throw stray(path);
  return stats && { path, size: stats.size, mtimeMs: stats.mtimeMs };
}

function list(folder: string): fs.Dirent[] {
  const entries = ifExists(() => fs.readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.sort((a, b) => byText(a.name, b.name));
}

/** Checked at each use, because a folder can be swapped for a link while a mount runs. */
function ensureFolder(folder: string): void {
  const real = ifExists(() => fs.realpathSync.native(folder));
  if (real === undefined) {
    // Made anew, it would take edits that no repack would ever find.
    if (basename(folder) === STATE_FOLDER) throw movedAway(folder);
    ensureFolder(dirname(folder));
    fs.mkdirSync(folder);
  } else if (real !== folder) throw new EvrfsError("EPERM", `${folder} leads elsewhere through a link`);
}

function withFile(path: string, flags: number, use: (fd: number) => void): void {
  const fd = fs.openSync(path, O_WRONLY | O_CREAT | O_NOFOLLOW | flags);
  try {
    use(fd);
  } finally {
    fs.closeSync(fd);
  }
}

export function movedAway(folder: string): EvrfsError {
  const advice = "If it was moved, run `evrfs repack` on its new place, which has the edits.";
  return new EvrfsError("EIO", `${dirname(folder)} was moved or deleted while it was mounted. ${advice}`);
}

function stray(path: string): EvrfsError {
  return new EvrfsError("EIO", `${path} is not something that evrfs keeps there. Move it away.`);
}
