// fuse-native, and the workarounds that it needs.

import { createRequire } from "node:module";
import { explain } from "../../../util/errors.js";
import { loadKoffi } from "../../../util/ffi.js";
import { withSignalsBlocked } from "./signals.js";

export type Callback = (errno: number, ...values: unknown[]) => void;
/** By the binding's name for each operation. The last argument is a `Callback`. */
export type Handlers = Record<string, (...args: never[]) => void>;

interface Fuse {
  mount(done: (error: Error | null) => void): void;
  _handlers: ((state: Buffer, opcode: number, path: string, ...halves: number[]) => void)[];
  _fuseOptions(): string;
  _op_getattr(this: { ops: Handlers }, signal: Callback, path: string): void;
  _op_fgetattr(signal: Callback, path: string, handle: number): void;
  _op_getxattr(signal: Callback, path: string, name: string, value: Buffer): void;
  _op_listxattr(signal: Callback, path: string, list: Buffer): void;
}

export type FuseClass = new (mountpoint: string, handlers: Handlers, options: { timeout: false }) => Fuse;

/** The binding copies the mountpoint and the options into buffers of this size. */
const MAX_TEXT_BYTES = 1023;
const ERANGE = 34;
const OP_UTIMENS = 12;
/** Where a request's C state holds atime, with mtime after it. */
const ATIME_AT = process.platform === "linux" ? 104 : 96;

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
export function mountBinding(
  Binding: FuseClass,
  mountpoint: string,
  options: string,
  handlers: Handlers,
): Promise<Fuse> {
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
  recoverMtime(fuse);
  return withSignalsBlocked(
    () => new Promise((resolve, reject) => fuse.mount((error) => (error ? reject(error) : resolve(fuse)))),
  );
}

/** `utimens` passes atime twice, which would give `cp -p` the wrong time. The true mtime is in the request's state. */
function recoverMtime({ _handlers: handlers }: Fuse): void {
  const utimens = handlers[OP_UTIMENS];
  handlers[OP_UTIMENS] = (state, opcode, path, low = 0, high = 0) => {
    const isKnownLayout = state.readUInt32LE(ATIME_AT) === low && state.readUInt32LE(ATIME_AT + 4) === high;
    const mtime = isKnownLayout ? [state.readUInt32LE(ATIME_AT + 8), state.readInt32LE(ATIME_AT + 12)] : [low, high];
    utimens?.(state, opcode, path, low, high | 0, ...mtime);
  };
}
