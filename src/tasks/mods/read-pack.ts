// A content pack is a whole manifest and some packages. As a mod, it is the rows in which that differs from the stock's.

import type { Archive } from "../../archive/archive.js";
import type { AssetId } from "../../archive/asset.js";
import type { AssetSet } from "../../archive/asset-set.js";
import { setSymbol, setTitle } from "../../archive/data-folder.js";
import { AssetIndex } from "../../archive/manifest/asset-index.js";
import { ManifestFile, sha256 } from "../../archive/manifest/file.js";
import type { Manifest } from "../../archive/manifest/manifest.js";
import { toHex } from "../../archive/symbol.js";
import { originalManifest } from "../../store/history/entries.js";
import type { Workspace } from "../../store/workspace.js";
import { type Content, readContent } from "../../util/content.js";
import { about, EvrfsError } from "../../util/errors.js";
import { readJsonContent } from "../../util/json-file.js";
import { meter, sum } from "../../util/task.js";
import { platformOf } from "../../view/media/items.js";
import {
  DESCRIPTION,
  hasFormat,
  hashOf,
  isDescription,
  isScript,
  PACK_FORMAT,
  type PackDescription,
  type PackedSet,
} from "./content-pack.js";
import { PackFrames, packagesOf } from "./pack-frames.js";
import { fullPath, isClutter, type ModSource, type SourceFile } from "./source.js";

interface Pack {
  /** Its folder in the source, with a slash after it; empty at the top. */
  readonly root: string;
  readonly description: PackDescription;
}

/** The source itself, unless it holds a content pack. */
export async function seeThroughPack(source: ModSource, archive: Archive, workspace: Workspace): Promise<ModSource> {
  const pack = await findPack(source, archive);
  if (!pack) return source;
  const { root, description } = pack;
  const contents = await checkedFiles(source, pack);
  const scripts = (description.scripts ?? []).filter(isScript);
  const files: SourceFile[] = scripts.map((path) => ({ path: root + path, content: contents.get(path) as Content }));
  const assets: SourceFile[] = [];
  const removed: AssetId[] = [];

  for (const packed of description.manifests) {
    const set = archive.sets.find(({ symbol }) => symbol === setSymbol(packed.package));
    const stock = set && (await stockOf(set, packed, archive, workspace));
    if (!set || !stock) {
      const fault = set ? "is not the one that it was built on" : "is not in the data";
      const message = `${source.location} is a content pack for other stock data: ${setTitle(packed.package)} ${fault}.`;
      throw new EvrfsError("EINVAL", `${message} It may be for another version or platform of the game.`);
    }
    const where = fullPath(source, root + packed.file);
    const { manifest } = await ManifestFile.decode(
      await readContent(contents.get(packed.file) as Content),
      archive.codec,
    ).catch((error) => Promise.reject(about(where, error)));
    const frames = new PackFrames(where, manifest, packagesOf(set, packed, contents), archive);
    const [index, stockIndex] = [new AssetIndex(manifest), new AssetIndex(stock)];
    for (const row of index.rows) {
      const key = manifest.key(row);
      const stockRow = stockIndex.find(key);
      if (stockRow !== undefined && manifest.place(row) === stock.place(stockRow)) continue;
      assets.push({ path: `${set.name}/0x${toHex(key.type)}/0x${toHex(key.file)}`, content: frames.contentOf(row) });
    }
    for (const row of stockIndex.rows)
      if (index.find(stock.key(row)) === undefined) removed.push({ set: set.name, ...stock.key(row) });
  }

  const own = new Set([DESCRIPTION, ...contents.keys()].map((path) => root + path));
  const others = source.files.filter(({ path }) => !own.has(path));
  return {
    ...source,
    files: [...assets, ...files],
    removed,
    ignored: [...source.ignored, ...others.map(({ path }) => ({ path, reason: "not part of the content pack" }))],
    async check(options) {
      await source.check?.(options);
      const advance = meter(
        options,
        sum(assets, ({ content }) => content.size),
      );
      for (const { content } of assets) advance((await content.read(0, content.size)).length);
    },
  };
}

async function findPack(source: ModSource, archive: Archive): Promise<Pack | undefined> {
  const packs: Pack[] = [];
  for (const { path, content } of source.files) {
    if (!`/${path}`.endsWith(`/${DESCRIPTION}`) || path.split("/").some(isClutter)) continue;
    const root = path.slice(0, -DESCRIPTION.length);
    const isBeside = (folder: string) => source.files.some((file) => file.path.startsWith(`${root}${folder}/`));
    if (!isBeside("manifests") && !isBeside("packages")) continue;
    const where = fullPath(source, path);
    const { format } = await readJsonContent(where, content, hasFormat);
    if (format !== PACK_FORMAT)
      throw new EvrfsError("ENOTSUP", `${where} has format ${format}, and this evrfs reads only ${PACK_FORMAT}`);
    packs.push({ root, description: await readJsonContent(where, content, isDescription) });
  }
  const ending = `/${platformOf(archive.sets).toLowerCase()}`;
  const fitting = packs.filter(({ description }) => description.data_dir.toLowerCase().endsWith(ending));
  if (packs.length <= 1 || fitting.length === 1) return fitting[0] ?? packs[0];
  const folders = packs.map(({ root }) => root).join(", ");
  throw new EvrfsError(
    "EINVAL",
    `${source.location} holds several content packs: ${folders}. Give each folder by itself.`,
  );
}

/** The manifest that a pack was built on, if that is the set's own, or the one from before evrfs' repacks. */
async function stockOf(
  set: AssetSet,
  packed: PackedSet,
  archive: Archive,
  workspace: Workspace,
): Promise<Manifest | undefined> {
  const isStock = ({ bytes }: ManifestFile) => sha256(bytes) === packed.stock_sha256.toLowerCase();
  if (isStock(set.file)) return set.manifest;
  const original = await ManifestFile.read(originalManifest(workspace, archive, set), archive.codec);
  return isStock(original) ? original.manifest : undefined;
}

/** Every file that the pack names, if each has the hash that it states. */
async function checkedFiles(source: ModSource, { root, description }: Pack): Promise<Map<string, Content>> {
  const present = new Map(source.files.map(({ path, content }) => [path, content]));
  const named = [
    ...description.manifests.flatMap(({ file, packages }) => [file, ...packages]),
    ...(description.scripts ?? []),
  ];
  const contents = new Map<string, Content>();
  for (const path of new Set([...named, ...Object.keys(description.files)])) {
    const content = present.get(root + path);
    if (!content || (await hashOf(content)) !== String(description.files[path]).toLowerCase()) {
      const fault = content ? `does not have the SHA-256 that ${DESCRIPTION} states` : "is missing";
      throw new EvrfsError("EIO", `${source.location} is a damaged content pack: ${root}${path} ${fault}`);
    }
    contents.set(path, content);
  }
  return contents;
}
