import { constants } from "node:fs";
import { MAX_NAME_BYTES } from "../../../archive/names/file-names.js";
import { andThen, type Soon } from "../../../util/soon.js";
import { type AttributeChanges, type Attributes, blocksOf, type Filesystem, Refusal } from "../../filesystem.js";
import { PREFERRED_IO_SIZE, STATFS_BLOCK, statfsCounts } from "../transport.js";
import { Paths } from "./paths.js";

/** The arguments of the binding's callback: a status or count, then any values. Nothing means plain success. */
export type Answer = readonly [status: number, ...values: unknown[]] | undefined;
export type Operation = (...args: never[]) => Soon<Answer> | Soon<void>;

const UNCHANGED_ID = 0xffffffff;
const MAX_U32 = 0xffffffff;

/** libfuse 2's path operations, on the inode-based core. */
export function pathOperations(fs: Filesystem): Record<string, Operation> {
  const paths = new Paths(fs);
  const setattr = async (path: string, changes: AttributeChanges, handle?: number) => {
    await fs.setattr(paths.inodeOf(path), changes, handle);
  };
  const fsync = (path: string) => fs.fsync(paths.inodeOf(path));
  const forbid = (): never => {
    throw new Refusal("EPERM");
  };

  // No fgetattr: the binding drops its handle, and libfuse falls back on getattr.
  const reading: Record<string, Operation> = {
    getattr: (path: string) => [0, statOf(fs.getattr(paths.inodeOf(path)))],
    getxattr: (path: string, name: string) => [0, fs.getxattr(paths.inodeOf(path), name)],
    listxattr: () => {},
    statfs: () => {
      const { blocks, bfree, files, ffree } = statfsCounts(fs.statfs());
      const room = Math.min(ffree, MAX_U32 - (files - ffree));
      const sizes = { bsize: STATFS_BLOCK, frsize: STATFS_BLOCK, namemax: MAX_NAME_BYTES };
      return [0, { ...sizes, blocks, bfree, bavail: bfree, files: files - ffree + room, ffree: room, favail: room }];
    },
    readdir: (path: string) => {
      const listing = fs.opendir(paths.inodeOf(path));
      const entries = Array.from({ length: listing.length }, (_, position) => listing.at(position) ?? []).flat();
      return [0, entries.map(({ name }) => name), entries.map(({ attributes }) => statOf(attributes))];
    },
    open: (path: string, flags: number) =>
      andThen(fs.open(paths.inodeOf(path), flags), (handle) => [0, handle] as const),
    // The binding detaches `into` on reply, so bytes are copied into it.
    read: (path: string, _handle: number, into: Buffer, length: number, offset: number) =>
      andThen(fs.read(paths.inodeOf(path), offset, length), (bytes) => [bytes.copy(into)] as const),
  };
  if (!fs.writable) return reading;

  return {
    ...reading,
    create: (path: string, mode: number) => [0, fs.create(...paths.entryOf(path), mode).handle],
    write: (_path: string, handle: number, bytes: Buffer, _length: number, offset: number) =>
      andThen(fs.write(handle, offset, bytes), (count) => [count] as const),
    flush: (_path: string, handle: number) => fs.flush(handle),
    release: (_path: string, handle: number) => fs.release(handle),
    fsync,
    fsyncdir: fsync,
    truncate: (path: string, size: number) => setattr(path, { size }),
    ftruncate: (path: string, handle: number, size: number) => setattr(path, { size }, handle),
    chmod: (path: string, mode: number) => setattr(path, { mode }),
    chown: (path: string, uid: number, gid: number) =>
      setattr(path, { uid: uid === UNCHANGED_ID ? undefined : uid, gid: gid === UNCHANGED_ID ? undefined : gid }),
    utimens: (path: string, atimeMs: number, mtimeMs: number) => setattr(path, { atimeMs, mtimeMs }),
    unlink: (path: string) => paths.unlink(path),
    rename: (from: string, to: string) => paths.rename(from, to),
    mkdir: (path: string, mode: number) => void fs.mkdir(...paths.entryOf(path), mode),
    rmdir: (path: string) => fs.rmdir(...paths.entryOf(path)),
    mknod: (path: string, mode: number) =>
      (mode & constants.S_IFMT) === constants.S_IFREG
        ? fs.release(fs.create(...paths.entryOf(path), mode).handle)
        : forbid(),
    link: forbid,
    symlink: forbid,
  };
}

function statOf({ ino, mode, size, nlink, uid, gid, atimeMs, mtimeMs, ctimeMs }: Attributes) {
  const times = { atime: Math.floor(atimeMs), mtime: Math.floor(mtimeMs), ctime: Math.floor(ctimeMs) };
  return { ino, mode, size, nlink, uid, gid, blksize: PREFERRED_IO_SIZE, blocks: blocksOf(size), ...times };
}
