import { setTimeout as sleep } from "node:timers/promises";
import { locateData } from "../../archive/data-folder.js";
import { EditableVolume, openEditable } from "../../fs/editable-volume.js";
import { requireFuse, unmountFailure, unmountPath } from "../../fs/fuse/fusermount.js";
import { loadTransport } from "../../fs/fuse/load.js";
import type { Connection } from "../../fs/fuse/transport.js";
import { openReadOnly, type Volume } from "../../fs/volume.js";
import { warmUp } from "../../media/texture/threads/pool.js";
import { readPipedInputs } from "../../tasks/running/inherited.js";
import type { Listener } from "../../tasks/running/messages.js";
import { canonicalPath, checkMountpoint, createMountpoint, removeMountpoint } from "../../tasks/running/mountpoint.js";
import { settingsOf } from "../../tasks/running/options.js";
import { register, unregister } from "../../tasks/running/registry.js";
import type { Ending, MountOptions, MountStatus, UnmountResult } from "../../tasks/running/types.js";
import { explain } from "../../util/errors.js";
import { mountAt } from "../../util/mount-table.js";
import { holdInputs } from "../../util/read-file.js";
import { sum } from "../../util/task.js";
import { type Controlled, serveControl } from "../control.js";
import { Repacker } from "../repacker.js";
import { endingSignal } from "../signals.js";

/** How long a detached mount gets to end by itself, before programs that still use it are cut off. */
const GRACE_MS = 500;
/** The decoder of textures starts after a script's first listing, and before a person opens a picture. */
const WARM_UP_MS = 1000;

export interface ServerOptions extends MountOptions, Listener {
  readonly log: (message: string) => void;
  readonly logPath?: string;
}

/** One mount, served by this process from its start to the end of its repack. */
export class MountServer implements Controlled {
  readonly repack: Controlled["repack"];
  /** Resolves once everything is over, however the mount ended. */
  private readonly finished: Promise<UnmountResult>;
  private readonly outcome: Promise<UnmountResult>;
  private readonly since = new Date().toISOString();
  private readonly device: string | undefined;
  private readonly listeners = new Set<Listener>();
  /** Stops the last repack. */
  private readonly interruption = new AbortController();
  private readonly repacker: Repacker | undefined;
  private state: MountStatus["state"] = "mounted";
  private ending: Ending;
  private cutOff = () => {};
  /** Resolves to the function that closes the control socket. */
  private control: Promise<(() => Promise<void>) | undefined> | undefined;

  private constructor(
    private readonly data: string,
    readonly mountpoint: string,
    private readonly volume: Volume,
    private readonly connection: Connection,
    private readonly transport: string,
    private readonly created: string[],
    private readonly options: ServerOptions,
  ) {
    this.device = mountAt(mountpoint)?.device;
    this.ending = options.repack === false ? "keep" : "repack";
    this.listeners.add(options);
    if (volume instanceof EditableVolume) {
      this.repacker = new Repacker(volume, { ...options, onRepacked: () => connection.refresh() });
      this.repack = this.repacker.repack.bind(this.repacker);
    }
    const cutOff = new Promise<boolean>((resolve) => {
      this.cutOff = () => resolve(false);
    });
    this.outcome = Promise.race([connection.ended.then(() => true), cutOff]).then((byKernel) => this.end(byKernel));
    this.finished = this.outcome.finally(async () => {
      await (await this.control)?.();
      unregister(process.pid);
    });
  }

  /** Mounts, calls `onReady`, and serves until the mount has ended and its edits are dealt with. */
  static async serve(
    data: string,
    target: string,
    options: ServerOptions,
    onReady: (status: MountStatus) => unknown,
  ): Promise<UnmountResult> {
    holdInputs(readPipedInputs(options));
    const signal = endingSignal();
    const server = await MountServer.start(data, target, { ...options, signal });
    if (signal.aborted) void server.stop();
    signal.addEventListener("abort", () => void server.stop());
    onReady(server.status());
    if (options.view === "media" && options.textures !== "dds") setTimeout(warmUp, WARM_UP_MS, "reading").unref();
    return server.finished;
  }

  private static async start(data: string, target: string, options: ServerOptions): Promise<MountServer> {
    const { write, ownership, flags } = settingsOf(options);
    const location = locateData(data);
    requireFuse();
    const mountpoint = canonicalPath(target);
    const output = options.output === undefined ? undefined : canonicalPath(options.output);
    await checkMountpoint(mountpoint, location.root, output, options.onWarning ?? options.log);
    const transport = await loadTransport(options.transport);
    const volume = await (write ? openEditable : openReadOnly)(location, ownership, options);

    let created: string[] = [];
    let server: MountServer;
    try {
      options.signal?.throwIfAborted();
      created = createMountpoint(mountpoint);
      register({ pid: process.pid, mountpoint, created });
      volume.announce(mountpoint);
      const connection = await transport.mount(volume.filesystem, {
        mountpoint,
        source: volume.root,
        flags,
        log: options.log,
      });
      server = new MountServer(location.root, mountpoint, volume, connection, transport.name, created, options);
    } catch (error) {
      removeMountpoint(created);
      unregister(process.pid);
      await volume.end("keep", true, {});
      throw error;
    }
    await server.listen();
    return server;
  }

  status(): MountStatus {
    const { archive, filesystem, root } = this.volume;
    return {
      mountpoint: this.mountpoint,
      data: this.data,
      output: root === this.data ? undefined : root,
      state: this.state,
      write: filesystem.writable,
      watch: this.repacker?.watchStatus,
      pid: process.pid,
      since: this.since,
      log: this.options.logPath,
      transport: this.transport,
      codec: archive.codec.name,
      naming: archive.spelling.naming,
      sets: archive.sets.map(({ name }) => archive.spelling.set(name)),
      files: sum(archive.sets, ({ index }) => index.rows.length),
      counters: { requests: this.connection.requests, ...archive.reader.counters },
    };
  }

  /** Fails, leaving all as it was, while the mount is in use. Joins an ending that has begun already. */
  async unmount(ending: Ending | undefined, listener: Listener, signal: AbortSignal): Promise<UnmountResult> {
    const usual = this.ending;
    this.ending = ending ?? usual;
    this.listeners.add(listener);
    try {
      if (this.isMounted()) await unmountPath(this.mountpoint).then(() => this.cutOffSoon());
      else if (await this.isHeldAfterLazyUnmount()) throw unmountFailure(this.mountpoint, "it is still busy");
    } catch (error) {
      this.ending = usual;
      this.listeners.delete(listener);
      throw error;
    }
    const interrupt = () => this.interruption.abort(signal.reason);
    if (signal.aborted) interrupt();
    else signal.addEventListener("abort", interrupt);
    return this.outcome;
  }

  /** Ends the mount even while it is in use, as a signal must. */
  private async stop(): Promise<void> {
    await this.detach();
    this.cutOffSoon();
  }

  /** A mount that nobody could end by `evrfs unmount` is not left running. */
  private async listen(): Promise<void> {
    const listening = serveControl(this);
    this.control = listening.catch(() => undefined);
    try {
      await listening;
    } catch (error) {
      this.ending = "keep";
      await this.stop();
      await this.finished;
      throw error;
    }
  }

  private isMounted(): boolean {
    return this.state === "mounted" && mountAt(this.mountpoint)?.device === this.device;
  }

  private async isHeldAfterLazyUnmount(): Promise<boolean> {
    const hasEnded = await Promise.race([this.connection.ended.then(() => true), sleep(GRACE_MS)]);
    return !hasEnded && this.state === "mounted";
  }

  private async detach(): Promise<void> {
    if (this.isMounted()) await unmountPath(this.mountpoint, true).catch((error) => this.options.log(explain(error)));
  }

  private cutOffSoon(): void {
    setTimeout(this.cutOff, GRACE_MS).unref();
  }

  private async end(byKernel: boolean): Promise<UnmountResult> {
    await this.connection.close();
    // An aborted connection leaves its mount in the table, and programs may have had files open.
    const unmounted = byKernel && !this.isMounted();
    await this.detach();
    removeMountpoint(this.created);
    this.state = "ending";
    await this.repacker?.close();
    const outcome = await this.volume.end(this.ending, unmounted, {
      signal: this.interruption.signal,
      onProgress: (progress) => [...this.listeners].map((listener) => listener.onProgress?.(progress)),
    });
    return { mountpoint: this.mountpoint, data: this.volume.root, wasDead: false, ...outcome };
  }
}
