import { EvrfsError, explain } from "../../util/errors.js";
import { checkChoice } from "../../util/suggest.js";
import { errnoOf, type Filesystem, Refusal, type Usage } from "../filesystem.js";

export const TRANSPORT_CHOICES = ["auto", "kernel", "fuse-native"] as const;
export type TransportChoice = (typeof TRANSPORT_CHOICES)[number];

/** Every change goes through the kernel, which updates its own caches as it does, so they never go stale. */
export const CACHE_SECONDS = 24 * 60 * 60;

/** Programs size their buffers by `st_blksize`. */
export const PREFERRED_IO_SIZE = 128 * 1024;
export const STATFS_BLOCK = 4096;

export function statfsCounts({ bytesUsed, bytesFree, files, filesFree }: Usage) {
  const bfree = Math.floor(bytesFree / STATFS_BLOCK);
  return { blocks: Math.ceil(bytesUsed / STATFS_BLOCK) + bfree, bfree, files: files + filesFree, ffree: filesFree };
}

export interface TransportOptions {
  readonly mountpoint: string;
  /** What the mount table shows as mounted. */
  readonly source: string;
  /** Options for the kernel, such as `ro` and `allow_other`. */
  readonly flags: readonly string[];
  readonly log: (message: string) => void;
}

/** A live mount. */
export interface Connection {
  readonly requests: number;
  /** Settles when the kernel has ended the connection, by an unmount or an abort. */
  readonly ended: Promise<void>;
  /** Stops answering, and waits for the operations under way. The filesystem is not called afterwards. */
  close(): Promise<void>;
}

export interface Transport {
  readonly name: Exclude<TransportChoice, "auto">;
  mount(filesystem: Filesystem, options: TransportOptions): Promise<Connection>;
}

const TRANSPORTS = {
  kernel: async () => (await import("./kernel/transport.js")).kernelTransport(),
  "fuse-native": async () => (await import("./native/transport.js")).nativeTransport(),
};

export async function loadTransport(choice: TransportChoice = "auto"): Promise<Transport> {
  checkChoice("transport", choice, TRANSPORT_CHOICES);
  const preferred = process.platform === "linux" ? (["kernel", "fuse-native"] as const) : (["fuse-native"] as const);
  const failures: string[] = [];
  for (const name of choice === "auto" ? preferred : [choice]) {
    try {
      return await TRANSPORTS[name]();
    } catch (error) {
      failures.push(explain(error));
    }
  }
  throw new EvrfsError("ENOSYS", `${failures.join("\n")} \`evrfs extract\` works without it.`);
}

const MAX_MESSAGES_REMEMBERED = 1000;

/** Turns a failed request's error into its errno. The kernel retries a failed read, so each fault is logged once. */
export function failureReporter(log: TransportOptions["log"]): (error: unknown) => number {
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
