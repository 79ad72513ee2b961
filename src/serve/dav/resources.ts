import { constants } from "node:fs";
import { EditableVolume } from "../../fs/editable-volume.js";
import { type Attributes, type Entry, type Ino, ROOT } from "../../fs/filesystem.js";
import type { Volume } from "../../fs/volume.js";
import { byText } from "../../util/text.js";
import { HttpError } from "../http/failure.js";

export const MAX_PATH_DEPTH = 64;
const MAX_PLACEHOLDERS = 1000;
/** A listing begins with "." and "..". */
const DOTS = 2;
const PART = /^part (\d+)$/i;

/** What a URL leads to. */
export interface Resource {
  /** The path as the client spelled it. */
  readonly steps: readonly string[];
  /** The folders that it lies in, from the root down. Empty for the root, and where one of them is missing. */
  readonly above: readonly Ino[];
  /** Its name to the filesystem. */
  readonly name: string;
  /** Undefined if nothing is there. */
  readonly attributes?: Attributes;
  /** From 1, for a numbered part of a long folder, whose attributes it has. */
  readonly part?: number;
}

export type Existing = Resource & { readonly attributes: Attributes };

export function exists(resource: Resource): resource is Existing {
  return resource.attributes !== undefined;
}

export function isFolder({ attributes }: Pick<Resource, "attributes">): boolean {
  return ((attributes?.mode ?? 0) & constants.S_IFDIR) !== 0;
}

/** A placeholder's inode number is below zero. */
export function isPlaceholder({ attributes }: Resource): boolean {
  return (attributes?.ino ?? 0) < 0;
}

export function etagOfResource({ ino, size, mtimeMs }: Attributes): string {
  return `"${ino}.${size}.${Math.round(mtimeMs)}"`;
}

/** The volume's tree as WebDAV shows it: in any letter case, with long folders in parts, and with placeholders. */
export class Resources {
  /**
   * Explorer and Finder begin a copy with an empty file, which must never be packed. Until its bytes come it is only
   * here, by its folder's inode and its name in lower case.
   */
  private readonly placeholders = new Map<string, Entry>();
  private lastPlaceholder = 0;

  constructor(
    private readonly volume: Volume,
    /** The most entries that a folder shows. */
    private readonly split: number,
  ) {}

  async find(path: readonly string[]): Promise<Resource> {
    const steps = path.filter((step) => step !== "");
    if (steps.length > MAX_PATH_DEPTH) throw new HttpError(414, `a path may have ${MAX_PATH_DEPTH} steps`);
    if (steps.some((step) => /^\.\.?$|[/\0]/.test(step))) throw new HttpError(400, "that is no path in the tree");
    let resource: Resource = { steps: [], above: [], name: "", attributes: await this.volume.filesystem.getattr(ROOT) };
    for (const [at, name] of steps.entries()) resource = await this.child(resource, name, at < steps.length - 1);
    return resource;
  }

  async child(folder: Resource, typed: string, isOnTheWay = false): Promise<Resource> {
    const steps = [...folder.steps, typed];
    if (!exists(folder) || !isFolder(folder)) return { steps, above: [], name: typed };
    const { volume } = this;
    const { ino } = folder.attributes;
    const part = Number(PART.exec(typed)?.[1]);
    if (!folder.part && part > 0) {
      const count = isOnTheWay ? await this.mostEntries(ino) : (await this.entries(ino)).length;
      if (part <= this.partsOf(count)) return { ...folder, steps, part };
    }

    const above = [...folder.above, ino];
    const attributes = await volume.filesystem.lookup(ino, typed);
    if (attributes || !(volume instanceof EditableVolume)) return { steps, above, name: typed, attributes };
    const name = volume.scratchNames(ino).find((each) => each.toLowerCase() === typed.toLowerCase());
    if (name !== undefined) return { steps, above, name, attributes: await volume.filesystem.lookup(ino, name) };
    return { steps, above, name: typed, ...this.placeholders.get(keyOf(ino, typed)) };
  }

  /** What a listing shows. With `whole`, a long folder is not split. */
  async children(folder: Existing, whole = false): Promise<Existing[]> {
    const { ino } = folder.attributes;
    let entries = await this.entries(ino);
    const parts = whole ? 0 : this.partsOf(entries.length);
    if (folder.part) {
      entries.sort((a, b) => byText(a.name.toLowerCase(), b.name.toLowerCase()));
      entries = entries.slice((folder.part - 1) * this.split, folder.part * this.split);
    } else if (parts > 0) {
      const nameOf = (part: number) => `part ${String(part).padStart(String(parts).length, "0")}`;
      return Array.from({ length: parts }, (_, at) => ({
        ...folder,
        steps: [...folder.steps, nameOf(at + 1)],
        part: at + 1,
      }));
    }
    const above = [...folder.above, ino];
    return entries.map(({ name, attributes }) => ({ steps: [...folder.steps, name], above, name, attributes }));
  }

  addPlaceholder({ above, name }: Resource): void {
    const [oldest] = this.placeholders.keys();
    if (oldest !== undefined && this.placeholders.size >= MAX_PLACEHOLDERS) this.placeholders.delete(oldest);
    const [time, ino, mode] = [Date.now(), --this.lastPlaceholder, constants.S_IFREG];
    const attributes = { ino, mode, size: 0, nlink: 1, uid: 0, gid: 0, atimeMs: time, mtimeMs: time, ctimeMs: time };
    this.placeholders.set(keyOf(above.at(-1), name), { name, attributes });
  }

  dropPlaceholder({ above, name }: Resource): void {
    this.placeholders.delete(keyOf(above.at(-1), name));
  }

  private partsOf(count: number): number {
    return count > this.split ? Math.ceil(count / this.split) : 0;
  }

  /** Reads no entry, so it is cheap enough for each file of a part. Deleted assets count, so the rest keep their URLs. */
  private async mostEntries(ino: Ino): Promise<number> {
    const { length } = await this.volume.filesystem.opendir(ino);
    return length - DOTS + this.placeholdersIn(ino).length;
  }

  private placeholdersIn(ino: Ino): Entry[] {
    return [...this.placeholders].flatMap(([key, entry]) => (key === keyOf(ino, entry.name) ? entry : []));
  }

  private async entries(ino: Ino): Promise<Entry[]> {
    const { filesystem } = this.volume;
    const listing = await filesystem.opendir(ino);
    const entries: Entry[] = [];
    for (let position = DOTS; position < listing.length; position++) {
      const entry = listing.at(position);
      if (entry) entries.push(entry);
    }
    for (const entry of this.placeholdersIn(ino)) if (!(await filesystem.lookup(ino, entry.name))) entries.push(entry);
    return entries;
  }
}

function keyOf(folder: Ino | undefined, name: string): string {
  return `${folder}/${name.toLowerCase()}`;
}
