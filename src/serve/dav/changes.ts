import type { EditableVolume } from "../../fs/editable-volume.js";
import type { Filesystem, Ino } from "../../fs/filesystem.js";
import { type Content, contentOfBytes, piecesOf } from "../../util/content.js";
import { errorCode } from "../../util/errors.js";
import { formatCount } from "../../util/text.js";
import { HttpError } from "../http/failure.js";
import type { Locks } from "./locks.js";
import type { Properties } from "./properties.js";
import { type Existing, isFolder, isPlaceholder, MAX_PATH_DEPTH, type Resource, type Resources } from "./resources.js";

/** In one `COPY`, `MOVE` or `DELETE` of a folder. */
const MAX_ENTRIES = 20_000;
const NOTHING = contentOfBytes(Buffer.alloc(0));

/** A file keeps its bytes for as long as `use` takes, whatever is saved or committed meanwhile. */
export async function whileOpen<T>(fs: Filesystem, file: Existing, use: (content: Content) => Promise<T>): Promise<T> {
  if (isPlaceholder(file)) return use(NOTHING);
  const { ino } = file.attributes;
  const handle = await fs.open(ino, 0);
  try {
    const { size } = await fs.getattr(ino);
    return await use({ size, read: (offset, length) => fs.read(ino, offset, length) });
  } finally {
    fs.release(handle);
  }
}

/** WebDAV's changes, as the filesystem's operations. Locks and properties follow their resources. */
export class Changes {
  private readonly fs: Filesystem;

  constructor(
    private readonly volume: EditableVolume,
    private readonly resources: Resources,
    private readonly locks: Locks,
    private readonly properties: Properties,
  ) {
    this.fs = volume.filesystem;
  }

  /** An empty body is no edit, since clients send one before the real one. Scratch files may be empty. */
  async put(target: Resource, body: AsyncGenerator<Buffer>, isMeantIfEmpty = false): Promise<Existing> {
    const parent = parentOf(target);
    const isAsset = !this.volume.isScratch(parent, target.name);
    const first = await body.next();
    if (first.done && isAsset && !isMeantIfEmpty) {
      if (!target.attributes) this.resources.addPlaceholder(target);
    } else {
      const all = async function* () {
        if (!first.done) yield first.value;
        yield* body;
      };
      await this.volume.put(parent, target.name, all());
      this.resources.dropPlaceholder(target);
    }
    const saved = await this.again(target);
    const [before, after] = [target.attributes?.ino, saved.attributes.ino];
    if (before !== undefined && before !== after) {
      this.locks.carryOver(before, after);
      this.properties.copy(before, after);
      this.properties.forget(before);
    }
    return saved;
  }

  putEmpty(target: Resource): Promise<Existing> {
    return this.put(target, piecesOf(NOTHING));
  }

  async makeFolder(target: Resource): Promise<Existing> {
    await this.fs.mkdir(parentOf(target), target.name, 0o755);
    return this.again(target);
  }

  async remove(resource: Existing): Promise<void> {
    await this.refuseTooMany(resource);
    await this.removeAll(resource);
    await this.fs.fsync(parentOf(resource));
  }

  async copy(source: Existing, target: Resource, isDeep: boolean): Promise<void> {
    if (isDeep) await this.refuseTooMany(source, target.steps.length);
    await this.copyAll(source, await this.cleared(target, source), isDeep);
  }

  async move(source: Existing, given: Resource): Promise<void> {
    await this.refuseTooMany(source, given.steps.length);
    const target = given.attributes?.ino === source.attributes.ino ? given : await this.cleared(given, source);
    if (isPlaceholder(source) || !(await this.renamed(source, target))) {
      await this.copyAll(source, target, true);
      await this.removeAll(source);
    }
    this.locks.removeWithin(source.attributes.ino);
    for (const folder of new Set([source, target].map(parentOf))) await this.fs.fsync(folder);
  }

  /** False where the filesystem wants it done file by file. */
  private async renamed(source: Existing, target: Resource): Promise<boolean> {
    const [before, after] = [target.attributes?.ino, source.attributes.ino];
    try {
      const name = before === after ? (target.steps.at(-1) as string) : target.name;
      await this.fs.rename(parentOf(source), source.name, parentOf(target), name);
    } catch (error) {
      if (errorCode(error) === "EXDEV") return false;
      throw error;
    }
    this.resources.dropPlaceholder(target);
    if (before !== undefined && before !== after) this.forget(before);
    return true;
  }

  /** One file takes another's place in one step. Anything else that is in the way goes first. */
  private async cleared(target: Resource, source: Existing): Promise<Resource> {
    const { attributes } = target;
    if (!attributes || !(isFolder(target) || isFolder(source))) return target;
    await this.remove({ ...target, attributes });
    return { ...target, attributes: undefined };
  }

  private async copyAll(source: Existing, target: Resource, isDeep: boolean): Promise<void> {
    const copy = await (isFolder(source)
      ? this.makeFolder(target)
      : whileOpen(this.fs, source, (content) => this.put(target, piecesOf(content), !isPlaceholder(source))));
    this.properties.copy(source.attributes.ino, copy.attributes.ino);
    for (const child of isDeep && isFolder(source) ? await this.resources.children(source, true) : []) {
      await this.copyAll(child, await this.resources.child(copy, child.name), true);
    }
  }

  private async removeAll(resource: Existing): Promise<void> {
    const parent = parentOf(resource);
    if (isPlaceholder(resource)) this.resources.dropPlaceholder(resource);
    else if (isFolder(resource)) {
      for (const child of await this.resources.children(resource, true)) await this.removeAll(child);
      await this.fs.rmdir(parent, resource.name);
    } else await this.fs.unlink(parent, resource.name);
    this.forget(resource.attributes.ino);
  }

  /** Before anything has changed. A set cannot go, and must not be emptied on the way to that error. */
  private async refuseTooMany(top: Existing, depth = top.steps.length): Promise<void> {
    if (top.part || (top.above.length < 2 && !this.volume.isScratch(parentOf(top), top.name))) {
      throw new HttpError(403, "a set, or a numbered part of a folder, cannot be moved, copied or deleted whole");
    }
    const folders = isFolder(top) ? [top] : [];
    let count = 0;
    for (const folder of folders) {
      const children = await this.resources.children(folder, true);
      count += children.length;
      if (count > MAX_ENTRIES || depth + folder.steps.length - top.steps.length >= MAX_PATH_DEPTH) {
        throw new HttpError(
          403,
          `one request may take ${formatCount(MAX_ENTRIES)} files, ${MAX_PATH_DEPTH} folders deep`,
        );
      }
      folders.push(...children.filter(isFolder));
    }
  }

  private forget(ino: Ino): void {
    this.locks.removeWithin(ino);
    this.properties.forget(ino);
  }

  private async again({ steps }: Resource): Promise<Existing> {
    const { attributes, ...rest } = await this.resources.find(steps);
    if (!attributes) throw new HttpError(409, "another request has removed it");
    return { ...rest, attributes };
  }
}

function parentOf({ above, steps }: Resource): Ino {
  const parent = above.at(-1);
  if (parent !== undefined) return parent;
  throw steps.length === 0 ? new HttpError(403, "the root stays") : new HttpError(409, "its folder does not exist");
}
