import { randomUUID } from "node:crypto";
import type { Ino } from "../../fs/filesystem.js";
import { HttpError } from "../http/failure.js";
import type { Existing, Resource } from "./resources.js";

const MAX_LOCKS = 1000;
const MAX_SECONDS = 3600;

export interface Lock {
  readonly token: string;
  ino: Ino;
  readonly above: readonly Ino[];
  readonly href: string;
  readonly isShared: boolean;
  /** Whether it takes in all that a folder holds. */
  readonly isDeep: boolean;
  /** XML. */
  readonly owner: string;
  expires: number;
}

/** WebDAV's write locks. They keep clients from each other, last as long as the server, and bind no one else. */
export class Locks {
  private locks: Lock[] = [];

  /** The locks that take a resource in. */
  on({ attributes, above }: Resource): Lock[] {
    if (this.locks.length === 0) return this.locks;
    return this.current().filter(({ ino, isDeep }) => ino === attributes?.ino || (isDeep && above.includes(ino)));
  }

  /** For a change to a resource's bytes or properties; with `name`, also for one that makes or removes it. */
  refuseUnlessHeld(resource: Resource, tokens: readonly string[], what: "content" | "name"): void {
    const parent = resource.above.at(-1);
    const around =
      what === "name" ? [...this.current().filter(({ ino }) => ino === parent), ...this.below(resource)] : [];
    const locks = [...this.on(resource), ...around];
    const held = locks.filter(({ token }) => tokens.includes(token));
    // Of several shared locks on one resource, any will do.
    const other = locks.find(
      (lock) => !held.some(({ ino, isShared }) => ino === lock.ino || (isShared && lock.isShared)),
    );
    if (other) throw lockedBy(other);
  }

  refuseConflict(resource: Resource, { isShared, isDeep }: Pick<Lock, "isShared" | "isDeep">): void {
    const other = [...this.on(resource), ...(isDeep ? this.below(resource) : [])].find(
      (it) => !(isShared && it.isShared),
    );
    if (other) throw lockedBy(other);
    if (this.locks.length >= MAX_LOCKS) throw new HttpError(507, `there may be ${MAX_LOCKS} locks at a time`);
  }

  add({ attributes, above }: Existing, wanted: Pick<Lock, "href" | "isShared" | "isDeep" | "owner">): Lock {
    const lock = { ...wanted, token: `opaquelocktoken:${randomUUID()}`, ino: attributes.ino, above, expires: 0 };
    this.locks.push(lock);
    return lock;
  }

  /** `timeout` is the header: a list such as "Infinite, Second-600". */
  refresh(lock: Lock, timeout: string | undefined): void {
    const seconds = Number(/^Second-(\d+)/i.exec(timeout ?? "")?.[1] ?? MAX_SECONDS);
    lock.expires = Date.now() + 1000 * Math.min(seconds, MAX_SECONDS);
  }

  remove(lock: Lock): void {
    this.locks = this.locks.filter((each) => each !== lock);
  }

  /** For a resource that has left its URL. */
  removeWithin(ino: Ino): void {
    this.locks = this.locks.filter((lock) => lock.ino !== ino && !lock.above.includes(ino));
  }

  /** A `PUT` gives a URL another inode. */
  carryOver(from: Ino, to: Ino): void {
    for (const lock of this.locks) if (lock.ino === from) lock.ino = to;
  }

  private below({ attributes }: Resource): Lock[] {
    return attributes ? this.current().filter(({ above }) => above.includes(attributes.ino)) : [];
  }

  private current(): Lock[] {
    const now = Date.now();
    this.locks = this.locks.filter(({ expires }) => expires > now);
    return this.locks;
  }
}

export function lockDiscovery(locks: readonly Lock[]): string {
  const active = locks.map(
    ({ token, href, isShared, isDeep, owner, expires }) =>
      `<D:activelock><D:locktype><D:write/></D:locktype><D:lockscope><D:${isShared ? "shared" : "exclusive"}/></D:lockscope>` +
      `<D:depth>${isDeep ? "infinity" : 0}</D:depth>${owner}<D:timeout>Second-${Math.ceil((expires - Date.now()) / 1000)}</D:timeout>` +
      `<D:locktoken><D:href>${token}</D:href></D:locktoken><D:lockroot><D:href>${href}</D:href></D:lockroot></D:activelock>`,
  );
  return active.join("");
}

function lockedBy({ href }: Lock): HttpError {
  return new HttpError(423, `${href} is locked`);
}
