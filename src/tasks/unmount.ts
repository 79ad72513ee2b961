import type { OpenOptions } from "../archive/archive.js";
import { unmountPath } from "../fs/fuse/fusermount.js";
import { waitForRepack } from "../store/lock.js";
import { countOf } from "../store/pack-edits.js";
import { Workspace } from "../store/workspace.js";
import { EvrfsError, errorCode, UsageError } from "../util/errors.js";
import { type MountEntry, mountAt, readMountTable } from "../util/mount-table.js";
import { isWithin } from "../util/paths.js";
import { didYouMean } from "../util/suggest.js";
import { shellWord } from "../util/text.js";
import { discard } from "./editing.js";
import { unmountWhenIdle } from "./running/busy.js";
import { askToUnmount, findDaemons } from "./running/control.js";
import type { Listener } from "./running/messages.js";
import { canonicalPath, clearDead, isDead } from "./running/mountpoint.js";
import type { Ending, MountStatus, UnmountResult } from "./running/types.js";
import { dataStatus } from "./status.js";

export interface UnmountOptions extends Listener {
  /** False leaves the edits pending. Default: as the mount was started. */
  readonly repack?: boolean;
  /** Drops every pending edit. */
  readonly discard?: boolean;
  /** Stops the repack, which leaves the edits pending. */
  readonly signal?: AbortSignal;
}

/** Ends a mount and waits for its repack. Also clears a mount whose daemon has died. */
export async function unmount(path: string, options: UnmountOptions & OpenOptions = {}): Promise<UnmountResult> {
  if (options.discard && options.repack !== undefined)
    throw new UsageError("--discard and --no-repack contradict each other");
  const ending = options.discard
    ? "discard"
    : options.repack === undefined
      ? undefined
      : options.repack
        ? "repack"
        : "keep";
  const mountpoint = canonicalPath(path);
  const mounted = mountAt(mountpoint);
  const daemon = (await findDaemons(mountpoint)).findLast(
    ({ status }) => status && (!mounted || status.state === "mounted"),
  );
  if (daemon?.status) return unmountByDaemon(daemon.status, ending, options);

  if (!mounted?.isEvrfs) {
    const others = readMountTable().filter(({ isEvrfs }) => isEvrfs);
    const meant = others.find((entry) => entry.source === mountpoint || isWithin(entry.mountpoint, mountpoint));
    const hint = meant
      ? ` Did you mean "${meant.mountpoint}"?`
      : didYouMean(
          mountpoint,
          others.map((entry) => entry.mountpoint),
        );
    throw new EvrfsError("EINVAL", `${mountpoint} is not an evrfs mount.${hint}`);
  }
  if (await isDead(mountpoint)) return clearDeadMount(mounted, options);
  if (ending) {
    const reason = "its daemon is another user's, or was started with another XDG_STATE_HOME";
    throw new EvrfsError("EPERM", `${mountpoint}: cannot pass that option on, because ${reason}`);
  }
  return unmountFromOutside(mounted, options);
}

function unmountByDaemon(
  { mountpoint, pid, data, output }: MountStatus,
  ending: Ending | undefined,
  options: UnmountOptions,
): Promise<UnmountResult> {
  return unmountWhenIdle(mountpoint, async () => {
    options.signal?.throwIfAborted();
    try {
      return await askToUnmount(pid, ending, options);
    } catch (error) {
      if (errorCode(error) !== "EINTR") throw error;
      const next = `evrfs repack ${shellWord(output ?? data)}`;
      options.onWarning?.(`${mountpoint} is unmounted, and its edits stay pending. To pack them: ${next}`);
      throw options.signal?.reason ?? error;
    }
  });
}

async function clearDeadMount(
  { mountpoint, source }: MountEntry,
  options: UnmountOptions & OpenOptions,
): Promise<UnmountResult> {
  await clearDead(mountpoint);
  const discarded = options.discard ? countOf(await discard(source, options)) : 0;
  // The data may be gone too, and the mountpoint is clear either way.
  const pending = await countPending(source, options).catch(() => 0);
  return { mountpoint, data: source, wasDead: true, pending, discarded };
}

/** The daemon cannot be reached, but it sees the unmount, and its lock tells when it has finished. */
async function unmountFromOutside(
  { mountpoint, source, isWritable }: MountEntry,
  options: OpenOptions,
): Promise<UnmountResult> {
  await unmountWhenIdle(mountpoint, () => unmountPath(mountpoint));
  await waitForRepack(source, options);
  const pending = isWritable ? await countPending(source, options) : 0;
  if (pending > 0) {
    throw new EvrfsError(
      "EIO",
      `${mountpoint} is unmounted, but its edits were not packed. See: evrfs status ${shellWord(source)}`,
    );
  }
  return { mountpoint, data: source, wasDead: false, pending, discarded: 0 };
}

async function countPending(root: string, options: OpenOptions): Promise<number> {
  const workspace = new Workspace(root);
  return workspace.started ? countOf((await dataStatus(workspace, options)).pending) : 0;
}
