// The control socket: one request for each connection, then messages, as lines of JSON.

import { once } from "node:events";
import { rmSync } from "node:fs";
import { connect, createServer, type Socket } from "node:net";
import { createInterface } from "node:readline";
import { EvrfsError, errorCode } from "../../util/errors.js";
import { byText } from "../../util/text.js";
import { deliver, errorMessage, type Listener, type Message } from "./messages.js";
import { type DaemonRecord, registered, socketPath } from "./registry.js";
import type { Ending, MountStatus, UnmountResult } from "./types.js";

const STATUS_TIMEOUT_MS = 5000;

type ControlRequest = { command: "status" } | { command: "unmount"; ending?: Ending };

export interface Controlled {
  status(): MountStatus;
  unmount(ending: Ending | undefined, listener: Listener): Promise<UnmountResult>;
}

/** Returns a function that stops listening, once every request has its answer. */
export async function serveControl(mount: Controlled): Promise<() => Promise<void>> {
  const answers = new Set<Promise<void>>();
  const server = createServer((socket) => {
    // A client that has gone away changes nothing for the mount.
    socket.on("error", () => {});
    linesOf(socket).once("line", (line) => {
      const answering = answer(mount, socket, line).finally(() => answers.delete(answering));
      answers.add(answering);
    });
  });
  const path = socketPath(process.pid);
  rmSync(path, { force: true });
  await once(server.listen(path), "listening");
  return async () => {
    server.close();
    await Promise.all(answers);
  };
}

async function answer(mount: Controlled, socket: Socket, line: string): Promise<void> {
  const lineOf = (message: Message<unknown>) => `${JSON.stringify(message)}\n`;
  let last: Message<unknown>;
  try {
    const request = JSON.parse(line) as ControlRequest;
    const listener: Listener = {
      onWarning: (warning) => socket.write(lineOf({ warning })),
      onProgress: (progress) => socket.write(lineOf({ progress })),
    };
    last = { result: request.command === "unmount" ? await mount.unmount(request.ending, listener) : mount.status() };
  } catch (error) {
    last = errorMessage(error);
  }
  await new Promise<void>((resolve) => socket.end(lineOf(last), resolve));
}

export interface Daemon {
  readonly record: DaemonRecord;
  /** Undefined if it is dead or does not answer. */
  readonly status: MountStatus | undefined;
}

/** This user's daemons, oldest first. */
export async function findDaemons(mountpoint?: string): Promise<Daemon[]> {
  const records = registered().filter((record) => mountpoint === undefined || record.mountpoint === mountpoint);
  const daemons = await Promise.all(
    records.map(async (record) => {
      const status = await ask<MountStatus>(record.pid, { command: "status" }, {}).catch(() => undefined);
      return { record, status };
    }),
  );
  return daemons.sort((a, b) => byText(a.status?.since ?? "", b.status?.since ?? ""));
}

export function askToUnmount(pid: number, ending: Ending | undefined, listener: Listener): Promise<UnmountResult> {
  return ask(pid, { command: "unmount", ending }, listener);
}

function ask<Result>(pid: number, request: ControlRequest, listener: Listener): Promise<Result> {
  return new Promise((resolve, reject) => {
    const socket = connect(socketPath(pid));
    const lost = (cause?: unknown) => {
      const message = `the daemon (process ${pid}) ended without an answer. Run \`evrfs status\` on the data to see what is pending.`;
      reject(new EvrfsError(errorCode(cause) ?? "EPIPE", message, { cause }));
    };
    socket.on("error", lost).on("close", () => lost());
    if (request.command === "status") socket.setTimeout(STATUS_TIMEOUT_MS, () => socket.destroy());
    linesOf(socket).on("line", (line) => {
      try {
        deliver(JSON.parse(line) as Message<Result>, listener, resolve, reject);
      } catch (error) {
        lost(error);
      }
    });
    socket.write(`${JSON.stringify(request)}\n`);
  });
}

/** Newer Node versions repeat the socket's errors here. */
function linesOf(socket: Socket) {
  return createInterface({ input: socket }).on("error", () => {});
}
