// Looks inside textures, JSON assets, language tables and sound banks.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { Archive } from "../archive/archive.js";
import type { AssetSet } from "../archive/asset-set.js";
import { KINDS } from "../media/kinds.js";
import { Incomplete } from "../media/own-asset.js";
import { errorCode, explain } from "../util/errors.js";
import { itemsOf, type MediaItem } from "../view/media/items.js";

export interface MediaFault {
  readonly item: MediaItem;
  readonly message: string;
  /** The game would look for bytes that are not there. Of the other faults, some are in mods that load. */
  readonly isIncomplete: boolean;
  /** Whether the media view shows it all the same. */
  readonly isShown: boolean;
}

export async function mediaFaults(archive: Archive, set: AssetSet, signal?: AbortSignal): Promise<MediaFault[]> {
  const faults: MediaFault[] = [];
  for (const item of KINDS.flatMap((kind) => itemsOf(archive, set, kind))) {
    // Bytes that cannot be read are reported with their frame.
    const found = await item.kind.check(item).catch((error) => (errorCode(error) === "EIO" ? [] : [explain(error)]));
    if (found.length > 0) {
      const refusal = await item.kind.describe(item).then(
        () => undefined,
        (error: unknown) => error,
      );
      faults.push({ item, message: found.join("; "), isIncomplete: refusal instanceof Incomplete, isShown: !refusal });
    }
    await nextTurn();
    signal?.throwIfAborted();
  }
  return faults;
}
