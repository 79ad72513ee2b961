// Holding a file against other processes, in ways that the system takes back when the holder dies.

import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync } from "node:fs";
import { constants as osConstants } from "node:os";
import { isWslDrive } from "./drive.js";
import { EvrfsError, errorCode } from "./errors.js";
import { loadKoffi } from "./ffi.js";
import { ON_WINDOWS, OPEN_ALONE } from "./windows.js";

export type LockMode = "exclusive" | "shared";
/** Locks an open file until it is closed. */
export type Flock = (fd: number, mode: LockMode) => "locked" | "held" | "unsupported";

const { O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_RDWR } = constants;
const [LOCK_SH, LOCK_EX, LOCK_NB] = [1, 2, 4];
let usualFlock: Flock | undefined;

/** A descriptor that holds `path` until it is closed, or undefined if someone else does. An exclusive one creates it. */
export function tryExclude(path: string, mode: LockMode, flock?: Flock): number | undefined {
  const fd = tryOpen(path, mode);
  if (fd === undefined || ON_WINDOWS) return fd;
  usualFlock ??= chooseFlock();
  let result: ReturnType<Flock> | undefined;
  try {
    result = (flock ?? usualFlock)(fd, mode);
  } finally {
    if (result !== "locked") closeSync(fd);
  }
  if (result === "locked") return fd;
  if (result === "held") return undefined;
  throw new EvrfsError("ENOLCK", `${path}: this filesystem cannot lock files; use --output with a local folder`);
}

function tryOpen(path: string, mode: LockMode): number | undefined {
  const access = mode === "shared" ? O_RDONLY : O_RDWR | O_CREAT;
  const onWindows = mode === "shared" ? 0 : OPEN_ALONE;
  try {
    return openSync(path, access | (ON_WINDOWS ? onWindows : O_NOFOLLOW | O_NONBLOCK));
  } catch (error) {
    const code = errorCode(error);
    // WSL reports a file that a Windows program holds as forbidden.
    if (code === "EBUSY" || (code === "EACCES" && mode === "exclusive" && isWslDrive(path))) return undefined;
    throw error;
  }
}

function chooseFlock(): Flock {
  try {
    return flockByCall();
  } catch {
    return flockByProgram;
  }
}

function flockByCall(): Flock {
  const koffi = loadKoffi();
  const flock: (fd: number, operation: number) => number = koffi.load(null).func("int flock(int fd, int operation)");
  return (fd, mode) => {
    if (flock(fd, (mode === "shared" ? LOCK_SH : LOCK_EX) | LOCK_NB) === 0) return "locked";
    return koffi.errno() === osConstants.errno.EWOULDBLOCK ? "held" : "unsupported";
  };
}

/** The same lock without koffi. It belongs to the open file, so it outlasts the program that takes it for us. */
export const flockByProgram: Flock = (fd, mode) => {
  const { status, stderr, error } = spawnSync("flock", ["-n", mode === "shared" ? "-s" : "-x", "3"], {
    stdio: ["ignore", "ignore", "pipe", fd],
    env: { PATH: ["/usr/bin", "/bin", process.env.PATH].filter(Boolean).join(":") },
  });
  if (error) throw new EvrfsError("ENOLCK", "cannot lock files without koffi or flock: install util-linux");
  if (status === 0) return "locked";
  return status === 1 && stderr.length === 0 ? "held" : "unsupported";
};
