import { type StdioOptions, spawn } from "node:child_process";
import { closeSync, fstatSync, openSync, readFileSync } from "node:fs";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { requireFuse } from "../../fs/fuse/fusermount.js";
import { EvrfsError } from "../../util/errors.js";
import { stateFolder } from "../../util/user-folders.js";
import { inheritableDescriptors, readPipedInputs } from "./inherited.js";
import { deliver, type Message } from "./messages.js";
import { settingsOf, withAbsolutePaths } from "./options.js";
import { prepareLog } from "./registry.js";
import type { DaemonRequest, MountOptions, MountStatus } from "./types.js";

const DAEMON = fileURLToPath(new URL("./daemon.js", import.meta.url));

/** Mounts in a process of its own, and resolves once the mount answers. */
export async function startDaemon(data: string, mountpoint: string, options: MountOptions): Promise<MountStatus> {
  const { signal, onWarning, ...plain } = withAbsolutePaths(options);
  signal?.throwIfAborted();
  settingsOf(options);
  requireFuse();
  const logPath = prepareLog(resolve(mountpoint));
  const request: DaemonRequest = {
    data: resolve(data),
    mountpoint: resolve(mountpoint),
    options: plain,
    logPath,
    inputs: readPipedInputs(plain),
  };

  const log = openSync(logPath, "a", 0o600);
  const logStart = fstatSync(log).size;
  // The arguments are for `ps`. The daemon opens no TLS connection, and extra certificates are slow to load.
  const daemon = spawn(process.execPath, [DAEMON, request.data, request.mountpoint], {
    cwd: "/",
    detached: true,
    stdio: descriptorsFor(log),
    serialization: "advanced",
    env: { ...process.env, XDG_STATE_HOME: resolve(stateFolder(), ".."), NODE_EXTRA_CA_CERTS: undefined },
  });
  closeSync(log);

  let onAbort = () => {};
  try {
    const status = await new Promise<MountStatus>((succeed, fail) => {
      onAbort = () => {
        daemon.kill();
        fail(signal?.reason);
      };
      signal?.addEventListener("abort", onAbort);
      daemon.on("message", (message) => deliver(message as Message<MountStatus>, { onWarning }, succeed, fail));
      daemon.once("error", fail);
      daemon.once("disconnect", () => fail(new EvrfsError("EIO", `the daemon ended while starting; see ${logPath}`)));
      daemon.send(request);
    });
    await stat(status.mountpoint);
    return status;
  } catch (error) {
    // libfuse gives its reasons only on its standard error.
    const said = readFileSync(logPath)
      .toString("utf8", logStart)
      .match(/^fuse(?:rmount3?)?: .*/m)?.[0];
    throw said && error instanceof EvrfsError ? new EvrfsError(error.code, `${error.message} (${said})`) : error;
  } finally {
    signal?.removeEventListener("abort", onAbort);
    if (daemon.connected) daemon.disconnect();
    daemon.unref();
  }
}

/** `spawn` cannot close a descriptor, so the log takes the place of each that would keep the caller's lock or pipe open. */
function descriptorsFor(log: number): StdioOptions {
  const own = ["ignore", log, log, "ipc"] as const;
  const unwanted = inheritableDescriptors();
  const length = Math.max(own.length - 1, ...unwanted) + 1;
  return Array.from({ length }, (_, fd) => own[fd] ?? (unwanted.has(fd) ? log : "ignore"));
}
