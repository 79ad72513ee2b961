// Asks a running mount or server through its control socket. `serve/control.ts` is the other end.

import { connect } from "node:net";
import type { RepackSummary } from "../../store/repack.js";
import { EvrfsError, errorCode } from "../../util/errors.js";
import type { TaskOptions } from "../../util/task.js";
import { byText } from "../../util/text.js";
import {
  ABORT,
  type ControlRequest,
  deliver,
  IS_ENDING,
  type Listener,
  lineOf,
  linesOf,
  type Message,
} from "./messages.js";
import { type DaemonRecord, registered, socketPath, tokenOf } from "./registry.js";
import type { Ending, MountStatus, ServerStatus, UnmountResult } from "./types.js";

const STATUS_TIMEOUT_MS = 5000;
const NOBODY_LISTENS = ["ENOENT", "ECONNREFUSED"];

export interface Daemon {
  readonly record: DaemonRecord;
  /** Undefined if it is dead or does not answer. */
  readonly status: MountStatus | undefined;
}

/** This user's mount daemons, oldest first. */
export async function findDaemons(mountpoint?: string): Promise<Daemon[]> {
  const records = registered().filter(
    (record) => record.mountpoint && (mountpoint ?? record.mountpoint) === record.mountpoint,
  );
  const daemons = await Promise.all(
    records.map(async (record) => ({ record, status: await askStatus<MountStatus>(record.pid) })),
  );
  return daemons.sort((a, b) => byText(a.status?.since ?? "", b.status?.since ?? ""));
}

/** This user's servers that answer, oldest first. */
export async function findServers(): Promise<ServerStatus[]> {
  const records = registered().filter(({ mountpoint }) => mountpoint === undefined);
  const servers = await Promise.all(records.map(({ pid }) => askStatus<ServerStatus>(pid)));
  return servers.filter((server) => server !== undefined).sort((a, b) => byText(a.since, b.since));
}

/** Undefined if the process is dead or does not answer. */
export function askStatus<Status>(pid: number): Promise<Status | undefined> {
  return ask<Status>(pid, { command: "status" }, {}).catch(() => undefined);
}

export function askToUnmount(
  pid: number,
  ending: Ending | undefined,
  options: Listener & TaskOptions,
): Promise<UnmountResult> {
  return ask(pid, { command: "unmount", ending }, options);
}

/** Undefined if the process is not there to do it. After an abort, this still waits until the repack has tidied up. */
export async function askToRepack(
  pid: number,
  options: Listener & TaskOptions & { readonly level?: number },
): Promise<RepackSummary | undefined> {
  options.signal?.throwIfAborted();
  try {
    const answer = await ask<RepackSummary | MountStatus>(pid, { command: "repack", level: options.level }, options);
    // A daemon of the first release answers what it does not know with its status.
    return "packages" in answer ? answer : undefined;
  } catch (error) {
    options.signal?.throwIfAborted();
    const isAbsent = error instanceof Unanswered && NOBODY_LISTENS.includes(error.code);
    if (isAbsent || errorCode(error) === IS_ENDING) return undefined;
    throw error;
  }
}

class Unanswered extends EvrfsError {
  constructor(pid: number, cause: unknown) {
    const advice = "Run `evrfs status` on the data to see what is pending.";
    super(errorCode(cause) ?? "EPIPE", `the daemon (process ${pid}) ended without an answer. ${advice}`, { cause });
  }
}

function ask<Result>(pid: number, request: ControlRequest, options: Listener & TaskOptions): Promise<Result> {
  return new Promise((resolve, reject) => {
    const token = tokenOf(pid);
    const socket = connect(socketPath(pid));
    const abort = () => socket.write(lineOf(ABORT));
    const lost = (cause?: unknown) => {
      options.signal?.removeEventListener("abort", abort);
      reject(new Unanswered(pid, cause));
    };
    socket.on("error", lost).on("close", () => lost());
    if (request.command === "status") socket.setTimeout(STATUS_TIMEOUT_MS, () => socket.destroy());
    linesOf(socket).on("line", (line) => {
      try {
        deliver(JSON.parse(line) as Message<Result>, options, resolve, reject);
      } catch (error) {
        lost(error);
      }
    });
    socket.write(lineOf({ ...request, token }));
    options.signal?.addEventListener("abort", abort);
  });
}
