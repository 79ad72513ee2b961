// fuse-native loses times in three ways, and each can be mended only in its or libfuse 2.9's memory. Where that is not
// laid out as expected, `touch -m` does nothing, and a time before 1970 shows as 1970.

import type * as Koffi from "koffi";
import { loadKoffi } from "../../../util/ffi.js";
import type { Callback, Fuse, Handlers } from "./fuse-native.js";

const OPCODE = { fgetattr: 4, getattr: 5, utimens: 12 } as const;
const [UTIME_NOW, UTIME_OMIT] = [2 ** 30 - 1, 2 ** 30 - 2];
const SIGUSR1 = 10;

/** Offsets in C structures; all but the first on x86-64 Linux. */
const STATE_ATIME = process.platform === "linux" ? 104 : 96;
const STATE_STAT = 168;
const THREAD_FUSE = 368;
const FUSE = { useIno: 212, interruptSignal: 248, operations: 272, utimeOmitOk: 284 };
const OPERATIONS_UTIMENS = 288;
const STAT = { size: 144, ints: { mode: 24, uid: 28, gid: 32 }, times: { atime: 72, mtime: 88, ctime: 104 } };
const STAT_LONGS = { ino: 8, nlink: 16, size: 48, blksize: 56, blocks: 64 };

type Stat = Record<keyof (typeof STAT.ints & typeof STAT.times & typeof STAT_LONGS), number>;
type Handler = (path: string, ...rest: unknown[]) => void;

/** Where the binding's own version of a `struct stat` goes, when ours is to stand. */
const discarded = Buffer.allocUnsafeSlow(STAT.size);

/** Returns what is left to do once `fuse` is mounted. */
export function mendTimes(fuse: Fuse, handlers: Handlers): () => void {
  recoverMtime(fuse);
  const koffi = koffiIfLayoutIsKnown();
  const changes = new Map<string, (number | undefined)[]>();
  for (const name of ["getattr", "fgetattr"] as const) {
    if (!handlers[name]) continue;
    const [receive, getattr] = [fuse._handlers[OPCODE[name]], handlers[name] as Handler];
    let current: Buffer;
    fuse._handlers[OPCODE[name]] = (state, ...rest) => {
      current = state;
      receive?.(state, ...rest);
    };
    handlers[name] = (path: string, ...rest: unknown[]) => {
      const [state, reply, times] = [current, rest.pop() as Callback, changes.get(path)];
      const answer: Callback = (errno, stat) => reply(errno, errno ? stat : withEarlyTimes(stat as Stat, state, koffi));
      if (!times) return getattr(path, ...rest, answer);
      changes.delete(path);
      (handlers.utimens as Handler)(path, ...times, (errno: number) =>
        errno ? reply(errno) : getattr(path, ...rest, answer),
      );
    };
  }
  // A C callback cannot answer later. libfuse follows each change with a getattr, so that carries it out.
  return () => koffi && handlers.utimens && takeUtimens(koffi, fuse, (path, times) => changes.set(path, times));
}

function koffiIfLayoutIsKnown(): typeof Koffi | undefined {
  try {
    return process.platform === "linux" && process.arch === "x64" ? loadKoffi() : undefined;
  } catch {
    return undefined;
  }
}

/** `utimens` passes atime twice, which would give `cp -p` the wrong time. The true mtime is in the request's state. */
function recoverMtime({ _handlers: handlers }: Fuse): void {
  const utimens = handlers[OPCODE.utimens];
  handlers[OPCODE.utimens] = (state, opcode, path, low = 0, high = 0) => {
    const isKnownLayout = state.readUInt32LE(STATE_ATIME) === low && state.readUInt32LE(STATE_ATIME + 4) === high;
    const mtime = isKnownLayout
      ? [state.readUInt32LE(STATE_ATIME + 8), state.readInt32LE(STATE_ATIME + 12)]
      : [low, high];
    utimens?.(state, opcode, path, low, high | 0, ...mtime);
  };
}

/** libfuse drops a change of one time alone, unless the operation says that it knows UTIME_OMIT. The binding's does not. */
function takeUtimens(
  koffi: typeof Koffi,
  { _thread: thread }: Fuse,
  onChange: (path: string, times: (number | undefined)[]) => void,
): void {
  const fuse = koffi.decode(thread, THREAD_FUSE, "void *");
  if (koffi.decode(fuse, FUSE.useIno, "int") !== 1 || koffi.decode(fuse, FUSE.interruptSignal, "int") !== SIGUSR1)
    return;
  const utimens = (path: string, timespecs: unknown) => {
    const timeAt = (at: number) => {
      const [seconds = 0, nanoseconds = 0] = [at, at + 8].map((field) =>
        Number(koffi.decode(timespecs, field, "int64_t")),
      );
      if (nanoseconds === UTIME_OMIT) return undefined;
      return nanoseconds === UTIME_NOW ? Date.now() : seconds * 1000 + nanoseconds / 1e6;
    };
    onChange(path, [timeAt(0), timeAt(16)]);
    return 0;
  };
  const type = koffi.pointer(koffi.proto("int", ["const char *", "void *"]));
  koffi.encode(koffi.decode(fuse, FUSE.operations, "void *"), OPERATIONS_UTIMENS, type, koffi.register(utimens, type));
  koffi.encode(fuse, FUSE.utimeOmitOk, "int", 1);
}

/** The binding takes times as unsigned. For one before 1970, libfuse's `struct stat` is filled in here instead. */
function withEarlyTimes(stat: Stat, state: Buffer, koffi: typeof Koffi | undefined): Stat {
  const { atime, mtime, ctime } = stat;
  if (atime >= 0 && mtime >= 0 && ctime >= 0) return stat;
  if (koffi) {
    const target = koffi.decode(state, STATE_STAT, "void *");
    const fill = (fields: Partial<Stat>, type: string, encode = (value: number) => value, shift = 0) => {
      for (const [field, at] of Object.entries(fields))
        koffi.encode(target, at + shift, type, encode(stat[field as keyof Stat]));
    };
    fill(STAT.ints, "uint32_t");
    fill(STAT_LONGS, "int64_t");
    fill(STAT.times, "int64_t", (ms) => Math.floor(ms / 1000));
    fill(STAT.times, "int64_t", (ms) => (ms - Math.floor(ms / 1000) * 1000) * 1e6, 8);
    state.writeBigUInt64LE(koffi.address(discarded), STATE_STAT);
  }
  return { ...stat, atime: Math.max(atime, 0), mtime: Math.max(mtime, 0), ctime: Math.max(ctime, 0) };
}
