import { constants } from "node:fs";
import { MAX_NAME_BYTES } from "../../../archive/names/file-names.js";
import { copyInto } from "../../../util/bytes.js";
import { andThen, type Soon } from "../../../util/soon.js";
import {
  type AttributeChanges,
  type Attributes,
  blocksOf,
  type Filesystem,
  type Handle,
  type Ino,
  type Listing,
  Refusal,
} from "../../filesystem.js";
import { PREFERRED_IO_SIZE, STATFS_BLOCK, statfsCounts } from "../answering.js";
import { Paths } from "./paths.js";

/** The arguments of the binding's callback: a status or count, then any values. Nothing means plain success. */
export type Answer = readonly [status: number, ...values: unknown[]] | undefined;
export type Operation = (...args: never[]) => Soon<Answer> | Soon<void>;

const UNCHANGED_ID = 0xffffffff;
const MAX_U32 = 0xffffffff;

/** libfuse 2's path operations, on the inode-based core. An open file goes by its handle, since its path may be gone. */
export function pathOperations(fs: Filesystem): Record<string, Operation> {
  const paths = new Paths(fs);
  return { ...lookingOperations(fs, paths), ...(fs.writable ? editingOperations : readingOperations)(fs, paths) };
}

function lookingOperations(fs: Filesystem, paths: Paths): Record<string, Operation> {
  return {
    getattr: (path: string) => andThen(paths.inodeOf(path), (ino) => andThen(fs.getattr(ino), statAnswer)),
    getxattr: (path: string, name: string) =>
      andThen(paths.inodeOf(path), (ino) => andThen(fs.getxattr(ino, name), success)),
    listxattr: () => {},
    readdir: (path: string) => andThen(paths.inodeOf(path), (ino) => andThen(fs.opendir(ino), listingAnswer)),
    statfs: () => {
      const { blocks, bfree, files, ffree } = statfsCounts(fs.statfs());
      const room = Math.min(ffree, MAX_U32 - (files - ffree));
      const sizes = { bsize: STATFS_BLOCK, frsize: STATFS_BLOCK, namemax: MAX_NAME_BYTES };
      return [0, { ...sizes, blocks, bfree, bavail: bfree, files: files - ffree + room, ffree: room, favail: room }];
    },
  };
}

/** A read-only filesystem has no handles, so the inode serves as one, and nothing needs releasing. */
function readingOperations(fs: Filesystem, paths: Paths): Record<string, Operation> {
  return {
    open: (path: string, flags: number) =>
      andThen(paths.inodeOf(path), (ino) => andThen(fs.open(ino, flags), () => success(ino))),
    read: (_path: string, ino: Ino, into: Buffer, _length: number, offset: number) => readInto(into, fs, ino, offset),
  };
}

function editingOperations(fs: Filesystem, paths: Paths): Record<string, Operation> {
  const openFiles = new Map<Handle, Ino>();
  const opened = (ino: Ino, handle: Handle) => {
    openFiles.set(handle, ino);
    return success(handle);
  };
  const inodeOf = (handle: Handle) => openFiles.get(handle) ?? refuse("EBADF");
  const setattr = async (ino: Soon<Ino>, changes: AttributeChanges, handle?: Handle) => {
    await fs.setattr(await ino, changes, handle);
  };
  const create = (path: string, mode: number) => paths.inFolder(path, (parent, name) => fs.create(parent, name, mode));
  const changedId = (id: number) => (id === UNCHANGED_ID ? undefined : id);

  return {
    open: (path: string, flags: number) =>
      andThen(paths.inodeOf(path), (ino) => andThen(fs.open(ino, flags), (handle) => opened(ino, handle))),
    create: (path: string, mode: number) =>
      andThen(create(path, mode), ({ attributes, handle }) => opened(attributes.ino, handle)),
    fgetattr: (_path: string, handle: Handle) => andThen(fs.getattr(inodeOf(handle)), statAnswer),
    read: (_path: string, handle: Handle, into: Buffer, _length: number, offset: number) =>
      readInto(into, fs, inodeOf(handle), offset),
    write: (_path: string, handle: Handle, bytes: Buffer, _length: number, offset: number) =>
      andThen(fs.write(handle, offset, bytes), (count) => [count] as const),
    ftruncate: (_path: string, handle: Handle, size: number) => setattr(inodeOf(handle), { size }, handle),
    flush: (_path: string, handle: Handle) => fs.flush(handle),
    fsync: (_path: string, _dataOnly: number, handle: Handle) => fs.fsync(inodeOf(handle)),
    release: (_path: string, handle: Handle) => {
      openFiles.delete(handle);
      fs.release(handle);
    },

    fsyncdir: (path: string) => andThen(paths.inodeOf(path), (ino) => fs.fsync(ino)),
    truncate: (path: string, size: number) => setattr(paths.inodeOf(path), { size }),
    chmod: (path: string, mode: number) => setattr(paths.inodeOf(path), { mode }),
    chown: (path: string, uid: number, gid: number) =>
      setattr(paths.inodeOf(path), { uid: changedId(uid), gid: changedId(gid) }),
    utimens: (path: string, atimeMs?: number, mtimeMs?: number) => setattr(paths.inodeOf(path), { atimeMs, mtimeMs }),
    unlink: (path: string) => paths.unlink(path),
    rename: (from: string, to: string) => paths.rename(from, to),
    mkdir: (path: string, mode: number) =>
      andThen(
        paths.inFolder(path, (parent, name) => fs.mkdir(parent, name, mode)),
        () => {},
      ),
    rmdir: (path: string) => paths.inFolder(path, (parent, name) => fs.rmdir(parent, name)),
    mknod: (path: string, mode: number) =>
      (mode & constants.S_IFMT) === constants.S_IFREG
        ? andThen(create(path, mode), ({ handle }) => fs.release(handle))
        : refuse("EPERM"),
    link: () => refuse("EPERM"),
    symlink: () => refuse("EPERM"),
  };
}

function refuse(code: "EBADF" | "EPERM"): never {
  throw new Refusal(code);
}

/** The binding detaches `into` on reply, so bytes are copied into it. */
function readInto(into: Buffer, fs: Filesystem, ino: Ino, offset: number): Soon<Answer> {
  return andThen(fs.read(ino, offset, into.length), (bytes) => [copyInto(into, bytes)] as const);
}

function success(value: unknown): Answer {
  return [0, value];
}

function statAnswer(attributes: Attributes): Answer {
  return [0, statOf(attributes)];
}

function listingAnswer(listing: Listing): Answer {
  const entries = Array.from({ length: listing.length }, (_, position) => listing.at(position) ?? []).flat();
  return [0, entries.map(({ name }) => name), entries.map(({ attributes }) => statOf(attributes))];
}

function statOf({ ino, mode, size, nlink, uid, gid, atimeMs, mtimeMs, ctimeMs }: Attributes) {
  const times = { atime: Math.floor(atimeMs), mtime: Math.floor(mtimeMs), ctime: Math.floor(ctimeMs) };
  return { ino, mode, size, nlink, uid, gid, blksize: PREFERRED_IO_SIZE, blocks: blocksOf(size), ...times };
}
