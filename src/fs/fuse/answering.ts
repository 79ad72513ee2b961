// What both transports need to answer requests.

import { explain } from "../../util/errors.js";
import { errnoOf, Refusal, type Usage } from "../filesystem.js";

/** How long the kernel may keep what cannot go stale. */
export const CACHE_SECONDS = 24 * 60 * 60;

/** Programs size their buffers by `st_blksize`. */
export const PREFERRED_IO_SIZE = 128 * 1024;
export const STATFS_BLOCK = 4096;

export function statfsCounts({ bytesUsed, bytesFree, files, filesFree }: Usage) {
  const bfree = Math.floor(bytesFree / STATFS_BLOCK);
  return { blocks: Math.ceil(bytesUsed / STATFS_BLOCK) + bfree, bfree, files: files + filesFree, ffree: filesFree };
}

const MAX_MESSAGES_REMEMBERED = 1000;

/** Turns a failed request's error into its errno. The kernel retries a failed read, so each fault is logged once. */
export function failureReporter(log: (message: string) => void): (error: unknown) => number {
  const logged = new Set<string>();
  return (error) => {
    if (error instanceof Refusal) return errnoOf(error);
    const isBug = error instanceof Error && !("code" in error);
    const message = isBug ? String(error.stack) : explain(error);
    if (logged.size >= MAX_MESSAGES_REMEMBERED) logged.clear();
    if (!logged.has(message)) log(message);
    logged.add(message);
    return errnoOf(error);
  };
}

/** The operations that are still at work, so that a mount can end after them. */
export class InFlight {
  private readonly running = new Set<Promise<unknown>>();

  /** `work` must not reject. */
  add(work: Promise<unknown>): void {
    this.running.add(work);
    void work.then(() => this.running.delete(work));
  }

  get count(): number {
    return this.running.size;
  }

  async drained(): Promise<void> {
    await Promise.all(this.running);
  }
}
