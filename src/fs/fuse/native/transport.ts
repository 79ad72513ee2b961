import { readdirSync, readlinkSync } from "node:fs";
import { constants } from "node:os";
import { EvrfsError, explain, ifExists } from "../../../util/errors.js";
import { mountAt } from "../../../util/mount-table.js";
import type { Filesystem } from "../../filesystem.js";
import { CACHE_SECONDS, failureReporter, InFlight } from "../answering.js";
import { optionList } from "../fusermount.js";
import type { Connection, Transport, TransportOptions } from "../transport.js";
import { loadBinding, mountBinding } from "./binding.js";
import type { Callback, FuseClass, Handlers } from "./fuse-native.js";
import { type Answer, type Operation, pathOperations } from "./operations.js";

const WATCH_MS = process.platform === "linux" ? 25 : 500;

/** libfuse gives each spelling of a path its own kernel inode, so on a writable mount nothing may be cached. */
function libfuseOptions({ writable }: Filesystem): string[] {
  return [
    "use_ino",
    ...(writable ? [] : ["kernel_cache"]),
    ...(process.platform === "linux" ? ["big_writes", "atomic_o_trunc"] : []),
    ...["entry", "attr", "negative"].map((cache) => `${cache}_timeout=${writable ? 0 : CACHE_SECONDS}`),
  ];
}

/** libfuse 2, through the fuse-native package. */
export function nativeTransport(): Transport {
  const Binding = loadBinding();
  return {
    name: "fuse-native",
    mount: (filesystem, options) => new NativeConnection(options).open(Binding, filesystem),
  };
}

class NativeConnection implements Connection {
  requests = 0;
  ended: Promise<void> = Promise.resolve();
  private readonly inFlight = new InFlight();
  private readonly report: (error: unknown) => number;
  private closed = false;
  private watch: NodeJS.Timeout | undefined;

  constructor(private readonly options: TransportOptions) {
    this.report = failureReporter(options.log);
  }

  async open(Binding: FuseClass, filesystem: Filesystem): Promise<this> {
    const { mountpoint } = this.options;
    const handlers: Handlers = {};
    for (const [name, operation] of Object.entries(pathOperations(filesystem)))
      handlers[name] = this.handlerFor(operation);
    try {
      await mountBinding(
        Binding,
        mountpoint,
        [optionList(this.options), ...libfuseOptions(filesystem)].join(","),
        handlers,
      );
    } catch (cause) {
      throw new EvrfsError("EIO", `cannot mount at ${mountpoint}: ${explain(cause)}`, { cause });
    }
    // The binding has no callback for the end of a mount.
    const isServing = servingTest(mountpoint);
    this.ended = new Promise((resolve) => {
      this.watch = setInterval(() => isServing() || resolve(), WATCH_MS);
    });
    return this;
  }

  /** The kernel keeps no attributes that could go stale. */
  refresh(): void {}

  /** libfuse's threads cannot be stopped, so they are turned away until the process exits. */
  close(): Promise<void> {
    this.closed = true;
    clearInterval(this.watch);
    return this.inFlight.drained();
  }

  private handlerFor(operation: Operation): Handlers[string] {
    return (...args) => {
      const reply = args.pop() as unknown as Callback;
      const succeed = (answer: unknown) => reply(...((answer as Answer) ?? [0]));
      const fail = (error: unknown) => reply(-this.report(error));
      if (this.closed) return reply(-constants.errno.ENOTCONN);
      this.requests++;
      try {
        const answer = operation(...args);
        if (answer instanceof Promise) this.inFlight.add(answer.then(succeed, fail));
        else succeed(answer);
      } catch (error) {
        fail(error);
      }
    };
  }
}

/** libfuse closes its device when the kernel lets go. After a lazy unmount that is later than the mount table says. */
function servingTest(mountpoint: string): () => boolean {
  if (process.platform !== "linux") return () => mountAt(mountpoint) !== undefined;
  const isDevice = (fd: string) => ifExists(() => readlinkSync(`/proc/self/fd/${fd}`)) === "/dev/fuse";
  const descriptors = readdirSync("/proc/self/fd").filter(isDevice);
  return () => descriptors.some(isDevice);
}
