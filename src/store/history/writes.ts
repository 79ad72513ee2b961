import type { Archive } from "../../archive/archive.js";
import type { AssetId, Edit } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { type Content, readContent } from "../../util/content.js";
import type { Workspace } from "../workspace.js";
import { Ledger } from "./ledger.js";
import { idText } from "./owned.js";
import type { Write } from "./stage.js";
import { restOfTextures } from "./textures.js";

/** All that a new entry will own: its edits, and the assets that must come and go with them. */
export async function writesOfEntry(
  workspace: Workspace,
  archive: Archive,
  edits: readonly Edit[],
  unchanged: readonly AssetId[],
): Promise<Write[]> {
  const writes = [...edits, ...(await sharedWithOthers(workspace, archive, edits, unchanged))];
  const rest = await restOfTextures(archive, writes);
  return [...writes, ...(await readable(rest.map(({ asset }) => asset)))];
}

/** A mod keeps a file that it has in common with another mod, also when that one is taken out. */
async function sharedWithOthers(
  workspace: Workspace,
  archive: Archive,
  edits: readonly Edit[],
  unchanged: readonly AssetId[],
): Promise<Write[]> {
  if (unchanged.length === 0) return [];
  const claims = await new Ledger(workspace, archive).claimsIn(unchanged.map(({ set }) => set));
  for (const edit of edits) claims.delete(idText(edit));
  const shared = unchanged.filter((asset) => claims.delete(idText(asset)));
  return shared.map(({ set, type, file }) => {
    const holder = archive.setNamed(set) as AssetSet;
    const row = holder.index.find({ type, file });
    return { set, type, file, content: row === undefined ? undefined : archive.reader.contentOf(holder, row) };
  });
}

/** A damaged part of a texture stays where it is, and does not stop an edit of the others. */
async function readable<T extends { content: Content }>(assets: readonly T[]): Promise<T[]> {
  const sound: T[] = [];
  for (const asset of assets) {
    const end = await readContent(asset.content, Math.max(0, asset.content.size - 1), 1).catch(() => undefined);
    if (end) sound.push(asset);
  }
  return sound;
}
