// The library. Everything exported here must keep working in later releases, so it exports little.

import type { OpenOptions } from "./archive/archive.js";
import { type DataFolder, dataFolderOf } from "./tasks/browse.js";
import { openData } from "./tasks/open-data.js";
import type { MountOptions, UnmountResult } from "./tasks/running/types.js";
import type { UnmountOptions } from "./tasks/unmount.js";
import { openView, type ViewOptions } from "./view/open.js";

export { type ApplyOptions, type ApplyResult, apply } from "./tasks/apply.js";
export type { AssetInfo, ReadOptions } from "./tasks/browse.js";
export { type BuildOptions, type BuildResult, build } from "./tasks/build.js";
export { type GrepFile, type GrepOptions, type GrepPattern, type GrepResult, grep } from "./tasks/grep/grep.js";
export { type Finding, type VerifyResult, verify } from "./tasks/verify.js";
export { EvrfsError } from "./util/errors.js";
export type { Progress } from "./util/task.js";
export type { DataFolder, MountOptions, OpenOptions, UnmountOptions, UnmountResult, ViewOptions };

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
  return { mountpoint: started.mountpoint, pid: started.pid, unmount: (ending) => unmount(started.mountpoint, ending) };
}
