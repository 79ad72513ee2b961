import { statfs } from "node:fs/promises";
import { findWriter } from "../store/lock.js";
import type { RepackOptions } from "../store/repack.js";
import { Workspace } from "../store/workspace.js";
import { mountAt } from "../util/mount-table.js";
import { shellWord } from "../util/text.js";
import type { RepackResult } from "./editing.js";
import { askToRepack, findDaemons } from "./running/control.js";
import { canonicalPath } from "./running/mountpoint.js";

/** Packs the pending edits of a data folder or a mountpoint. A mount or server that is editing it is asked to do that. */
export async function repack(path: string, options: RepackOptions = {}): Promise<RepackResult> {
  const mounted = mountAt(canonicalPath(path));
  const data = mounted?.isEvrfs ? mounted.source : path;
  const { root } = Workspace.at(data);
  const writer = await findWriter(root, options);
  // The kernel tells of a closed file in the background. A request that is sent after it arrives after it.
  if (writer?.isLocal && writer.mountpoint !== undefined) await statfs(writer.mountpoint).catch(() => {});
  const live = writer?.isLocal && (await askToRepack(writer.pid, options));
  if (live) return live;

  for (const { status } of await findDaemons()) {
    if (status?.data !== root || status.output === undefined) continue;
    options.onWarning?.(
      `the edits in ${status.mountpoint} go to its --output. To pack them: evrfs repack ${shellWord(status.output)}`,
    );
  }
  return (await import("./editing.js")).repack(data, options);
}
