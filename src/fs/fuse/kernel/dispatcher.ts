import { constants } from "node:os";
import type { Filesystem } from "../../filesystem.js";
import { failureReporter, InFlight } from "../transport.js";
import { Operations } from "./operations.js";
import { Opcode } from "./protocol.js";
import type { Request } from "./request.js";

export type Send = (unique: bigint, errno: number, body?: Buffer) => void;

/** Gives every request that needs one exactly one reply, whatever happens to its operation. */
export class Dispatcher {
  requests = 0;
  readonly inFlight = new InFlight();
  private readonly operations: Operations;
  private readonly report: (error: unknown) => number;
  /** Reads that are still decoding. Other operations cannot be taken back, and run to their end. */
  private readonly interruptible = new Set<bigint>();

  constructor(
    filesystem: Filesystem,
    private readonly send: Send,
    log: (message: string) => void,
  ) {
    this.operations = new Operations(filesystem);
    this.report = failureReporter(log);
  }

  dispatch(request: Request): void {
    const { unique, opcode } = request;
    this.requests++;
    if (opcode === Opcode.INTERRUPT) {
      const target = request.interruptIn();
      if (this.interruptible.delete(target)) this.send(target, constants.errno.EINTR);
      return;
    }
    try {
      const body = this.operations.answer(request);
      if (body instanceof Promise) this.inFlight.add(this.replyLater(unique, body, opcode === Opcode.READ));
      else if (body) this.send(unique, 0, body);
    } catch (error) {
      this.send(unique, this.report(error));
    }
  }

  private async replyLater(unique: bigint, answer: Promise<Buffer>, isRead: boolean): Promise<void> {
    if (isRead) this.interruptible.add(unique);
    const [errno, body] = await answer.then(
      (bytes) => [0, bytes] as const,
      (error) => [this.report(error)] as const,
    );
    if (!isRead || this.interruptible.delete(unique)) this.send(unique, errno, body);
  }
}
