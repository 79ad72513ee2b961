// What the soak's workers do. An operation is plain data, so that it can be done twice and judged after a kill.

import * as fs from "node:fs";
import { join } from "node:path";
import { storeMapped } from "../support/mmap.js";

const { O_CREAT, O_RDWR, O_TRUNC } = fs.constants;

/** Returns the bytes of a read. `spare` is a path for the worker's own use. */
export function perform(game, operation, folder, spare) {
  const { kind, path, to, offset, length, syncs } = operation;
  const file = join(folder, path);
  if (kind === "read") return game.plain(path, fs.readFileSync(file));
  if (kind === "rename") return fs.renameSync(file, join(folder, to));
  if (kind === "unlink") return fs.unlinkSync(file);
  if (kind === "truncate") return fs.truncateSync(file, length);
  const bytes = game.bytesFor(operation);
  if (kind === "save") {
    fs.writeFileSync(`${file}.tmp`, bytes, { flush: syncs });
    return fs.renameSync(`${file}.tmp`, file);
  }
  withFile(file, O_RDWR | O_CREAT | (kind === "replace" ? O_TRUNC : 0), (fd) => {
    if (kind === "mmap") {
      fs.writeFileSync(spare, bytes);
      withFile(spare, "r", (source) => storeMapped(fd, offset, source, length));
    } else
      for (let done = 0; done < bytes.length; )
        done += fs.writeSync(fd, bytes, done, bytes.length - done, offset + done);
    if (syncs) fs.fsyncSync(fd);
  });
}

/**
 * Whether an operation that never returned may have left the files `found`, given those `before` and `after` it.
 * A write may be partly done; anything else is done or not.
 */
export function mayLeave({ kind, path, to }, { before, after, found }, transport) {
  const isAs = (files) => [path, to ?? path].every((each) => isSame(found[each], files[each]));
  if (isAs(before) || isAs(after)) return true;
  // libfuse removes a target that is open before it renames over it.
  if (kind === "rename" || kind === "save")
    return transport === "fuse-native" && isAs({ ...before, [to ?? path]: undefined });
  if (!["write", "replace", "mmap"].includes(kind) || !found[path]) return false;
  const old = (kind !== "replace" && before[path]) || Buffer.alloc(0);
  const fits = found[path].length >= old.length && found[path].length <= after[path].length;
  return fits && found[path].every((byte, at) => byte === old[at] || byte === after[path][at]);
}

function isSame(a, b) {
  return a && b ? a.equals(b) : a === b;
}

function withFile(path, flags, use) {
  const fd = fs.openSync(path, flags);
  try {
    use(fd);
  } finally {
    fs.closeSync(fd);
  }
}
