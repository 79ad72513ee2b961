import type { Filesystem } from "../../filesystem.js";
import { failureReporter, InFlight } from "../answering.js";
import { Caching } from "./caching.js";
import { Operations } from "./operations.js";
import { NOTIFY_INVAL_INODE } from "./protocol.js";
import { notifyInvalInodeOut } from "./replies.js";
import type { Request } from "./request.js";

export type Send = (unique: bigint, errno: number, body?: Buffer) => void;

/** Gives every request that needs one exactly one reply, whatever happens to its operation. */
export class Dispatcher {
  requests = 0;
  readonly inFlight = new InFlight();
  readonly caching: Caching;
  private readonly operations: Operations;
  private readonly report: (error: unknown) => number;

  constructor(
    filesystem: Filesystem,
    private readonly send: Send,
    log: (message: string) => void,
  ) {
    // A notification is a reply to no request, with its kind in the place of the negated errno.
    this.caching = new Caching(filesystem, (ino) => send(0n, -NOTIFY_INVAL_INODE, notifyInvalInodeOut(ino)));
    this.operations = new Operations(filesystem, this.caching);
    this.report = failureReporter(log);
  }

  dispatch(request: Request): void {
    const { unique } = request;
    this.requests++;
    try {
      const body = this.operations.answer(request);
      if (body instanceof Promise) this.inFlight.add(this.replyLater(unique, body));
      else if (body) this.send(unique, 0, body);
    } catch (error) {
      this.send(unique, this.report(error));
    }
  }

  private async replyLater(unique: bigint, answer: Promise<Buffer>): Promise<void> {
    try {
      this.send(unique, 0, await answer);
    } catch (error) {
      this.send(unique, this.report(error));
    }
  }
}
