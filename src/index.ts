// The library. Everything exported here must keep working in later releases, so it exports little.

import type { OpenOptions } from "./archive/archive.js";
import type { RepackOptions } from "./store/repack.js";
import { type DataFolder, dataFolderOf } from "./tasks/browse.js";
import type { RepackResult } from "./tasks/editing.js";
import { openData } from "./tasks/open-data.js";
import { repack } from "./tasks/repack.js";
import type { Ending, MountOptions, ServeOptions, ServeResult, UnmountResult } from "./tasks/running/types.js";
import type { UnmountOptions } from "./tasks/unmount.js";
import { openView, type ViewOptions } from "./view/open.js";

export { type ApplyOptions, type ApplyResult, apply } from "./tasks/apply.js";
export type { AssetInfo, ReadOptions } from "./tasks/browse.js";
export { type BuildOptions, type BuildResult, build } from "./tasks/build.js";
export { type ExportOptions, type ExportResult, exportMod } from "./tasks/export/export.js";
export { type ForgetOptions, type ForgetResult, forget } from "./tasks/forget.js";
export { type GrepFile, type GrepOptions, type GrepPattern, type GrepResult, grep } from "./tasks/grep/grep.js";
export { type Status, status } from "./tasks/status.js";
export { type RedoResult, redo, restore, type UndoOptions, type UndoResult, undo } from "./tasks/undo.js";
export { type Finding, type VerifyResult, verify } from "./tasks/verify.js";
export { EvrfsError } from "./util/errors.js";
export type { Progress } from "./util/task.js";
export type {
  DataFolder,
  MountOptions,
  OpenOptions,
  RepackOptions,
  RepackResult,
  ServeOptions,
  ServeResult,
  UnmountOptions,
  UnmountResult,
  ViewOptions,
};
export { repack };

/** Opens a data folder, a folder above one, or one manifest. */
export async function open(data: string, options: OpenOptions & ViewOptions = {}): Promise<DataFolder> {
  const archive = await openData(data, options);
  try {
    return await dataFolderOf(await openView(archive, options));
  } catch (error) {
    archive.close();
    throw error;
  }
}

export interface Mount {
  readonly mountpoint: string;
  /** The process that serves it. */
  readonly pid: number;
  /** Packs the edits so far, and stays mounted. A file that is open for writing stays pending. */
  repack(options?: RepackOptions): Promise<RepackResult>;
  /** Resolves when the repack is over. Rejects, and stays mounted, while a program uses the mount. */
  unmount(options?: UnmountOptions): Promise<UnmountResult>;
}

/** Mounts in a background process, which outlives this one, and resolves once the mount answers. */
export async function mount(data: string, mountpoint: string, options: MountOptions = {}): Promise<Mount> {
  const [{ startDaemon }, { unmount }] = await Promise.all([
    import("./tasks/running/start.js"),
    import("./tasks/unmount.js"),
  ]);
  const started = await startDaemon(data, mountpoint, options);
  return {
    mountpoint: started.mountpoint,
    pid: started.pid,
    repack: (packing) => repack(started.output ?? started.data, packing),
    unmount: (ending) => unmount(started.mountpoint, ending),
  };
}

export interface Server {
  /** The addresses of the page and of the WebDAV tree. Each holds the secret. */
  readonly page: string;
  readonly dav: string;
  /** Settles when it has ended, by `stop` or from the page. */
  readonly finished: Promise<ServeResult>;
  /** By default it repacks, unless it was started with `repack: false`. */
  stop(ending?: Ending): Promise<ServeResult>;
}

/** Serves from this process, which can have one server at a time. Resolves once it answers. */
export async function serve(data: string, options: ServeOptions = {}): Promise<Server> {
  const server = await (await import("./serve/server.js")).Server.start(data, options);
  return { page: server.page, dav: server.dav, finished: server.finished, stop: (ending) => server.stop(ending) };
}
