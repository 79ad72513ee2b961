// Two ways to hold something that the system takes back when the process dies.

import { createHash } from "node:crypto";
import { closeSync, constants, openSync } from "node:fs";
import { createServer } from "node:net";
import { constants as osConstants } from "node:os";
import { EvrfsError, errorCode } from "./errors.js";
import { loadKoffi } from "./ffi.js";

export type Release = () => void;
/** Resolves to undefined if someone else holds `path`. */
export type TryExclude = (path: string, mode: "exclusive" | "shared") => Promise<Release | undefined>;

const [LOCK_SH, LOCK_EX, LOCK_NB] = [1, 2, 4];
let chosen: TryExclude | undefined;

export const tryExclude: TryExclude = (path, mode) => {
  chosen ??= choose();
  return chosen(path, mode);
};

/** A named pipe on Windows, and an abstract socket on Linux: only one process can listen on a name. */
export const byListening: TryExclude = (path) => {
  const name = `evrfs-${createHash("sha256").update(path.toLowerCase()).digest("hex")}`;
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref();
    server.once("error", (error) => (errorCode(error) === "EADDRINUSE" ? resolve(undefined) : reject(error)));
    server.listen(process.platform === "win32" ? `\\\\.\\pipe\\${name}` : `\0${name}`, () =>
      resolve(() => server.close()),
    );
  });
};

function choose(): TryExclude {
  if (process.platform === "win32") return byListening;
  try {
    return byFlock();
  } catch (error) {
    if (process.platform === "linux") return byListening;
    throw error;
  }
}

function byFlock(): TryExclude {
  const koffi = loadKoffi();
  const flock: (fd: number, operation: number) => number = koffi.load(null).func("int flock(int fd, int operation)");
  return async (path, mode) => {
    const access = mode === "shared" ? constants.O_RDONLY : constants.O_RDWR;
    const fd = openSync(path, access | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    if (flock(fd, (mode === "shared" ? LOCK_SH : LOCK_EX) | LOCK_NB) === 0) return () => closeSync(fd);
    const errno = koffi.errno();
    closeSync(fd);
    if (errno === osConstants.errno.EWOULDBLOCK) return undefined;
    throw new EvrfsError("ENOLCK", `${path}: this filesystem cannot lock files; use --output with a local folder`);
  };
}
