// What the holder of a data folder's lock says of itself.
//
// Windows and Linux need not see each other's locks, yet they can share a drive. So each has a file for its claim, the
// holder keeps writing it again, and the other system honours a claim until it has gone stale.

import { closeSync, constants, fstatSync, ftruncateSync, openSync, writeSync } from "node:fs";
import { errorCode } from "../util/errors.js";
import { isCount, isText, optional, shaped } from "../util/json-file.js";
import { readAt } from "../util/read-file.js";
import { KiB } from "../util/sizes.js";

const RENEW_MS = 5000;
const STALE_MS = 30_000;
const MAX_CLAIM_SIZE = 32 * KiB;

export interface Claim {
  pid: number;
  mountpoint?: string;
  server?: true;
  /** Absent in the claims of version 0.1, which were neither renewed nor cleared. */
  renewed?: true;
}

const isTrue = (value: unknown): value is true => value === true;
const isClaim = shaped<Claim>({
  pid: isCount,
  mountpoint: optional(isText),
  server: optional(isTrue),
  renewed: optional(isTrue),
});

/** This process's claim. Only the holder of the lock may have one. */
export class OwnClaim {
  private readonly fd: number;
  private readonly renewal: NodeJS.Timeout;
  private text = "";

  constructor(path: string) {
    this.fd = openSync(path, constants.O_WRONLY | constants.O_CREAT | constants.O_NOFOLLOW);
    this.renewal = setInterval(() => this.tryWrite(this.text), RENEW_MS).unref();
  }

  say(role: Pick<Claim, "mountpoint" | "server">): void {
    this.text = JSON.stringify({ pid: process.pid, ...role, renewed: true } satisfies Claim);
    this.write(this.text);
  }

  withdraw(): void {
    clearInterval(this.renewal);
    this.tryWrite("");
    closeSync(this.fd);
  }

  private write(text: string): void {
    try {
      // A second link would carry the write to some other file.
      if (fstatSync(this.fd).nlink === 1) ftruncateSync(this.fd, writeSync(this.fd, text, 0));
    } catch (error) {
      // A full disk must not stop `discard`, which is the way out of it.
      if (errorCode(error) !== "ENOSPC") throw error;
    }
  }

  private tryWrite(text: string): void {
    try {
      this.write(text);
    } catch {
      // The claim goes stale, and the lock itself is not affected.
    }
  }
}

/** Undefined if there is none, or its holder is writing it just now. */
export function readClaim(file: string | number): (Claim & { isFresh: boolean }) | undefined {
  let fd: number | undefined;
  try {
    fd = typeof file === "number" ? file : openSync(file, constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const { size, mtimeMs } = fstatSync(fd);
    const bytes = Buffer.alloc(Math.min(size, MAX_CLAIM_SIZE));
    const claim: unknown = JSON.parse(bytes.toString("utf8", 0, readAt(fd, bytes, 0)));
    if (!isClaim(claim)) return undefined;
    return { ...claim, isFresh: claim.renewed === true && Math.abs(Date.now() - mtimeMs) < STALE_MS };
  } catch {
    return undefined;
  } finally {
    if (fd !== undefined && fd !== file) closeSync(fd);
  }
}
