// The serving end of the control socket, for a mount or a server. `tasks/running/control.ts` asks.

import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import type { RepackSummary } from "../store/repack.js";
import {
  type ControlRequest,
  errorMessage,
  type Listener,
  lineOf,
  linesOf,
  type Message,
} from "../tasks/running/messages.js";
import { isAllowed, prepareSocket } from "../tasks/running/registry.js";
import type { Ending, UnmountResult } from "../tasks/running/types.js";
import { EvrfsError } from "../util/errors.js";
import type { TaskOptions } from "../util/task.js";

export interface RepackRequest extends Listener, TaskOptions {
  /** Default: the one that the mount or server was started with. */
  readonly level?: number;
}

export interface Controlled {
  status(): object;
  unmount?(ending: Ending | undefined, listener: Listener, signal: AbortSignal): Promise<UnmountResult>;
  readonly repack?: (request: RepackRequest) => Promise<RepackSummary>;
}

/** For a process that is in the registry. Returns a function that stops listening, once every request has its answer. */
export async function serveControl(controlled: Controlled): Promise<() => Promise<void>> {
  const answers = new Set<Promise<void>>();
  const server = createServer((socket) => {
    // A client that has gone away changes nothing: what it asked for goes on.
    socket.on("error", () => {});
    const lines = linesOf(socket).once("line", (line) => {
      const aborter = new AbortController();
      lines.once("line", () => aborter.abort(new EvrfsError("EINTR", "interrupted")));
      const answering = answer(controlled, socket, line, aborter.signal).finally(() => answers.delete(answering));
      answers.add(answering);
    });
  });
  await once(server.listen(prepareSocket()), "listening");
  return async () => {
    server.close();
    await Promise.all(answers);
  };
}

async function answer(controlled: Controlled, socket: Socket, line: string, signal: AbortSignal): Promise<void> {
  const tell = (message: Message<unknown>) => void socket.write(lineOf(message));
  let last: Message<unknown>;
  try {
    const request = JSON.parse(line) as ControlRequest & { token?: unknown };
    if (!isAllowed(request.token)) throw new EvrfsError("EACCES", "this evrfs is another user's");
    const listener: Listener = {
      onWarning: (warning) => tell({ warning }),
      onProgress: (progress) => tell({ progress }),
    };
    last = { result: await carryOut(controlled, request, listener, signal) };
  } catch (error) {
    last = errorMessage(error);
  }
  await new Promise<void>((resolve) => socket.end(lineOf(last), resolve));
}

function carryOut(controlled: Controlled, request: ControlRequest, listener: Listener, signal: AbortSignal): object {
  if (request.command === "status") return controlled.status();
  if (request.command === "unmount" && controlled.unmount) return controlled.unmount(request.ending, listener, signal);
  if (request.command === "repack" && controlled.repack)
    return controlled.repack({ ...listener, signal, level: request.level });
  throw new EvrfsError("ENOSYS", `process ${process.pid} does not take "${request.command}"`);
}
