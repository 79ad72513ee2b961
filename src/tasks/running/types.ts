import type { OpenOptions } from "../../archive/archive.js";
import type { ReadCounters } from "../../archive/reader.js";
import type { TransportChoice } from "../../fs/fuse/transport.js";
import type { Outcome } from "../../fs/volume.js";
import type { Inputs } from "../../util/read-file.js";
import type { Progress } from "../../util/task.js";
import type { ViewOptions } from "../../view/open.js";

export interface MountOptions extends OpenOptions, ViewOptions {
  /** Allow edits, and repack them when the mount ends. */
  readonly write?: boolean;
  /** With `write`: also repack whenever saves have been quiet for a moment. */
  readonly watch?: boolean;
  /** With `write`: leave the data untouched, and put edits and the result in this folder. */
  readonly output?: string;
  /** With `write`: false leaves edits pending when the mount ends. */
  readonly repack?: boolean;
  /** With `write`: the zstd level, 1 to 22. */
  readonly level?: number;
  readonly transport?: TransportChoice;
  /** What `-o` takes, such as "allow_other" or "uid=1000". */
  readonly mountOptions?: readonly string[];
  /** Gives up a mount that is still starting. */
  readonly signal?: AbortSignal;
}

/** What a daemon is started with. */
export interface DaemonRequest {
  readonly data: string;
  readonly mountpoint: string;
  readonly options: MountOptions;
  readonly logPath: string;
  readonly inputs: Inputs;
}

export type { Ending } from "../../fs/volume.js";

export interface WatchStatus {
  /** When edits were last packed. */
  lastRepack?: string;
  /** Why the last repack failed, if it did. */
  failure?: string;
}

export interface MountStatus {
  mountpoint: string;
  data: string;
  output?: string;
  /** "ending": unmounted, and still repacking. */
  state: "mounted" | "ending";
  write: boolean;
  /** Present with `watch`. */
  watch?: WatchStatus;
  pid: number;
  since: string;
  log?: string;
  transport: string;
  codec: string;
  naming: string;
  sets: string[];
  files: number;
  counters: ReadCounters & { requests: number };
}

export interface ServeOptions extends Omit<MountOptions, "transport" | "mountOptions"> {
  /** On 127.0.0.1. Default: 0, for any free one. */
  readonly port?: number;
  /** WebDAV shows a folder of more entries as numbered parts; 0 never does. Default: 1,000 on Windows, else 0. */
  readonly split?: number;
  /** Told of the repack at the end. */
  readonly onProgress?: (progress: Progress) => void;
  /** @internal Told of each repack while it runs. */
  readonly log?: (message: string) => void;
}

export interface ServerStatus extends Pick<MountStatus, "data" | "output" | "write" | "watch" | "pid" | "since"> {
  page: string;
  dav: string;
  /** "ending": no longer answering, and still repacking. */
  state: "serving" | "ending";
  requests: number;
}

export type ServeResult = Omit<UnmountResult, "mountpoint" | "wasDead">;

export interface UnmountResult extends Outcome {
  mountpoint: string;
  /** The folder that `status`, `repack` and `undo` take. */
  data: string;
  /** The daemon had died, and only the mountpoint was left to clear. */
  wasDead: boolean;
}
