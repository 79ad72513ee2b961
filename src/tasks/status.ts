import type { OpenOptions } from "../archive/archive.js";
import { type HistoryStatus, historyStatus } from "../store/history/status.js";
import { type WaitOptions, waitForRepack } from "../store/lock.js";
import { openAllSets, type PendingStatus, pendingStatus } from "../store/pending.js";
import { Workspace } from "../store/workspace.js";
import { readMountTable } from "../util/mount-table.js";
import { using } from "../util/task.js";
import { findDaemons, findServers } from "./running/control.js";
import { canonicalPath, isDead } from "./running/mountpoint.js";
import type { MountStatus, ServerStatus } from "./running/types.js";

/** A mount whose daemon has died, or belongs to another user. */
export interface SilentMount {
  mountpoint: string;
  data: string;
  state: "dead" | "unreachable";
}

export interface DataStatus extends PendingStatus, HistoryStatus {
  data: string;
  /** For an `--output` folder that is not complete yet, the data that its edits are to. */
  source?: string;
}

export type Status = { mounts: (MountStatus | SilentMount)[]; servers: ServerStatus[] } & (
  | FolderStatus
  | { data?: undefined }
);

interface FolderStatus extends DataStatus {
  /** The `--output` folders in which mounts and servers of this data keep their edits. */
  outputs: DataStatus[];
}

/** Every mount and server; or one mountpoint or data folder, with its edits and history. */
export async function status(path: string | undefined, options: OpenOptions & WaitOptions = {}): Promise<Status> {
  if (path === undefined) return { mounts: await listMounts(), servers: await findServers() };
  const here = (await listMounts()).filter(({ mountpoint }) => mountpoint === canonicalPath(path));
  const mount = here.at(-1);
  const { root } = Workspace.at(mount ? foldersOf(mount)[0] : path);
  await waitForRepack(root, options);
  const mounts = mount ? here : (await listMounts()).filter((each) => foldersOf(each).includes(root));
  const servers = (await findServers()).filter((each) => foldersOf(each).includes(root));
  const folders = new Set(
    [...mounts, ...servers].map((each) => foldersOf(each)[0]).filter((folder) => folder !== root),
  );
  const outputs = await Promise.all([...folders].map((folder) => dataStatus(new Workspace(folder), options)));
  return { mounts, servers, ...(await dataStatus(new Workspace(root), options)), outputs };
}

export async function dataStatus(workspace: Workspace, options: OpenOptions): Promise<DataStatus> {
  return using(openAllSets(workspace, options), async (archive) => {
    const pending = await pendingStatus(workspace, archive);
    return { data: workspace.root, source: workspace.source, ...pending, ...(await historyStatus(workspace, archive)) };
  });
}

async function listMounts(): Promise<Status["mounts"]> {
  const mounts: Status["mounts"] = (await findDaemons()).flatMap((daemon) => daemon.status ?? []);
  for (const { mountpoint, source, isEvrfs } of readMountTable()) {
    if (!isEvrfs || mounts.some((mount) => mount.mountpoint === mountpoint && mount.state === "mounted")) continue;
    mounts.push({ mountpoint, data: source, state: (await isDead(mountpoint)) ? "dead" : "unreachable" });
  }
  return mounts;
}

/** The folder with a mount's edits, then the one with its data. */
function foldersOf(mount: MountStatus | SilentMount | ServerStatus): [string, string] {
  return [("output" in mount && mount.output) || mount.data, mount.data];
}
