// fuse-native, and the workarounds that it needs.

import { createRequire } from "node:module";
import { explain } from "../../../util/errors.js";
import { loadKoffi } from "../../../util/ffi.js";
import type { Callback, FuseClass, Handlers } from "./fuse-native.js";
import { withSignalsBlocked } from "./signals.js";
import { mendTimes } from "./times.js";

/** The binding copies the mountpoint and the options into buffers of this size. */
const MAX_TEXT_BYTES = 1023;
const ERANGE = 34;

const require = createRequire(import.meta.url);

export function loadBinding(): FuseClass {
  try {
    return requireWithLibfuse();
  } catch (cause) {
    const fix = "install libfuse2, then evrfs again with its optional dependencies";
    throw new Error(`The optional package fuse-native does not load (${explain(cause).split("\n")[0]}): ${fix}.`, {
      cause,
    });
  }
}

/** The package ships libfuse 2, but under a file name that the loader does not look for. */
function requireWithLibfuse(): FuseClass {
  try {
    return require("fuse-native") as FuseClass;
  } catch (error) {
    if (!explain(error).includes("libfuse.so.2")) throw error;
    const bundled = loadKoffi().load(require.resolve(`fuse-native/prebuilds/linux-${process.arch}/libfuse.so`));
    try {
      return require("fuse-native") as FuseClass;
    } finally {
      bundled.unload();
    }
  }
}

/** Never call the instance's `unmount` or pass `force`: both build a shell command from the path. */
export async function mountBinding(
  Binding: FuseClass,
  mountpoint: string,
  options: string,
  handlers: Handlers,
): Promise<void> {
  if ([mountpoint, `-o${options}`].some((text) => Buffer.byteLength(text) > MAX_TEXT_BYTES)) {
    throw new Error("the paths are too long for the fuse-native transport");
  }
  // By default it fails any operation that takes 15 s, which copying a large file may.
  const fuse = new Binding(mountpoint, handlers, { timeout: false });
  // Its own list has no `ro`, `use_ino` or `big_writes`.
  fuse._fuseOptions = () => `-o${options}`;
  // Its own version drops the handle. Only its `getattr` can encode the answer.
  fuse._op_fgetattr = (signal, path, handle) => {
    const fgetattr = handlers.fgetattr as unknown as (path: string, handle: number, done: Callback) => void;
    const getattr = (_path: string, done: Callback) => fgetattr(path, handle, done);
    fuse._op_getattr.call({ ops: { getattr } }, signal, path);
  };
  // Its own version cuts a value short where the caller's buffer is too small.
  fuse._op_getxattr = (signal, path, name, room) => {
    const getxattr = handlers.getxattr as unknown as (path: string, name: string, done: Callback) => void;
    getxattr(path, name, (errno, text) => {
      const value = Buffer.from(errno ? "" : String(text));
      value.copy(room);
      signal(errno || (room.length > 0 && value.length > room.length ? -ERANGE : value.length), room.buffer);
    });
  };
  // None are listed, so that `cp -a` does not copy them. Its own version would claim 128 bytes of names.
  fuse._op_listxattr = (signal, _path, list) => signal(0, list.buffer);
  const onMounted = mendTimes(fuse, handlers);
  await withSignalsBlocked(
    () => new Promise<void>((resolve, reject) => fuse.mount((error) => (error ? reject(error) : resolve()))),
  );
  onMounted();
}
