// `evrfs serve`: one volume behind a web page and WebDAV.

import { locateData } from "../archive/data-folder.js";
import { EditableVolume, openEditable } from "../fs/editable-volume.js";
import { type Ending, openReadOnly, type Volume } from "../fs/volume.js";
import type { RepackSummary } from "../store/repack.js";
import { readPipedInputs } from "../tasks/running/inherited.js";
import { settingsOf } from "../tasks/running/options.js";
import { register, unregister } from "../tasks/running/registry.js";
import type { ServeOptions, ServeResult, ServerStatus } from "../tasks/running/types.js";
import { EvrfsError, explain, UsageError } from "../util/errors.js";
import { holdInputs } from "../util/read-file.js";
import { ON_WINDOWS } from "../util/windows.js";
import { type Controlled, type RepackRequest, serveControl } from "./control.js";
import { CHANGES_FILES, DAV_STEP, Dav, davHeaders } from "./dav/dav.js";
import type { Exchange } from "./http/exchange.js";
import { HttpListener } from "./http/listener.js";
import { Board } from "./page/board.js";
import { Page } from "./page/page.js";
import { Repacker } from "./repacker.js";

const MAX_PORT = 65_535;
/** Windows takes a listing of a million bytes at most. */
const DEFAULT_SPLIT = ON_WINDOWS ? 1000 : 0;

/** Other commands find a server by its process, so each can have one. */
let isServing = false;

export class Server implements Controlled {
  /** Settles once everything is over, whoever stopped it. */
  readonly finished: Promise<ServeResult>;
  private readonly since = new Date().toISOString();
  private readonly pageRoutes: Page;
  private readonly repacker: Repacker | undefined;
  private readonly davRoutes: Dav;
  private listener: HttpListener | undefined;
  private closeControl: (() => Promise<void>) | undefined;
  private isEnding = false;
  private beginEnding = (_: Ending) => {};

  private constructor(
    private readonly data: string,
    private readonly volume: Volume,
    private readonly board: Board,
    private readonly options: ServeOptions,
  ) {
    if (volume instanceof EditableVolume) {
      this.repacker = new Repacker(
        { onSave: (listener) => volume.onSave(listener), repack: (request) => board.repack(volume, request) },
        { watch: options.watch, log: options.log ?? (() => {}) },
      );
    }
    this.pageRoutes = new Page(volume, board, options, this);
    this.davRoutes = new Dav(volume, (options.split ?? DEFAULT_SPLIT) || Number.POSITIVE_INFINITY);
    this.finished = new Promise<Ending>((resolve) => {
      this.beginEnding = resolve;
    }).then((ending) => this.end(ending));
    // Whoever waits for it is told; that nobody does is no fault.
    this.finished.catch(() => {});
  }

  /** Resolves once it answers. */
  static async start(data: string, given: ServeOptions): Promise<Server> {
    const { write, ownership } = settingsOf(given);
    const { port = 0, split = 0 } = given;
    if (!Number.isInteger(split) || split < 0) throw new UsageError("--split takes a whole number");
    if (!Number.isInteger(port) || port < 0 || port > MAX_PORT) {
      throw new UsageError(`--port takes a whole number from 0 to ${MAX_PORT}`);
    }
    if (isServing) throw new EvrfsError("EBUSY", "this process runs a server already");
    isServing = true;
    const board = new Board(given.onWarning);
    const options = { ...given, onWarning: board.warn, showsEveryView: true };
    let server: Server | undefined;
    try {
      holdInputs(readPipedInputs(options));
      const location = locateData(data);
      const volume = await (write ? openEditable : openReadOnly)(location, ownership, options);
      server = new Server(location.root, volume, board, options);
      await server.listen(port);
      return server;
    } catch (error) {
      await server?.stop("keep").catch(() => {});
      isServing = false;
      throw error;
    }
  }

  get page(): string {
    return this.listener?.url ?? "";
  }

  get dav(): string {
    return `${this.page}${DAV_STEP}/`;
  }

  status(): ServerStatus {
    const { filesystem, root } = this.volume;
    return {
      page: this.page,
      dav: this.dav,
      data: this.data,
      output: root === this.data ? undefined : root,
      state: this.isEnding ? "ending" : "serving",
      write: filesystem.writable,
      watch: this.repacker?.watchStatus,
      pid: process.pid,
      since: this.since,
      requests: this.listener?.requests ?? 0,
    };
  }

  async repack(request: RepackRequest = {}): Promise<RepackSummary> {
    if (!this.repacker) throw new EvrfsError("EROFS", "the server was started without --write");
    return this.repacker.repack(request);
  }

  /** A later call joins the first. */
  stop(ending: Ending = this.options.repack === false ? "keep" : "repack"): Promise<ServeResult> {
    this.isEnding = true;
    this.beginEnding(ending);
    return this.finished;
  }

  private async listen(port: number): Promise<void> {
    this.options.signal?.throwIfAborted();
    this.listener = await HttpListener.listen(port, {
      handle: (exchange) => this.route(exchange),
      advertised: davHeaders(true),
      onFailure: (error) => this.board.warn(explain(error)),
    });
    register({ pid: process.pid, created: [] });
    this.closeControl = await serveControl(this);
    this.volume.announce({ server: true });
  }

  private async route(exchange: Exchange): Promise<void> {
    if (!Dav.takes(exchange)) return this.pageRoutes.handle(exchange);
    await this.davRoutes.handle(exchange);
    // The volume tells of no change to a scratch file, and the page lists those too.
    if (CHANGES_FILES.includes(exchange.request.method ?? "")) this.pageRoutes.noteChange();
  }

  private async end(ending: Ending): Promise<ServeResult> {
    const { volume } = this;
    try {
      // From here on, other commands wait for the end.
      volume.announce();
      await Promise.all([this.repacker?.close(), this.listener?.close()]);
      await this.pageRoutes.close();
      return { data: volume.root, ...(await volume.end(ending, true, { onProgress: this.options.onProgress })) };
    } finally {
      await this.closeControl?.();
      unregister(process.pid);
      isServing = false;
    }
  }
}
