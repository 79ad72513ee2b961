import { join } from "node:path";
import { writeSynced } from "../util/disk.js";
import { EvrfsError } from "../util/errors.js";
import type { AssetSet } from "./asset-set.js";
import { packageName } from "./data-folder.js";
import { ManifestDraft, type RowSource } from "./manifest/draft.js";
import { ManifestFile, wrapManifest } from "./manifest/file.js";
import type { FrameRow, Layout } from "./manifest/layout.js";
import { PackageWriter, type Placement, type WriterOptions } from "./package-writer.js";
import type { AssetKey } from "./symbol.js";

export interface SetWriterOptions extends Omit<WriterOptions, "firstPackage"> {
  readonly layout: Layout;
  /** Where the manifest is written. */
  readonly manifest: string;
  /** The set whose assets keep their alignment and metadata. */
  readonly source?: AssetSet;
  /** An earlier state of the source, for assets that come back. */
  readonly original?: RowSource;
  readonly signal?: AbortSignal;
}

/** What a repack keeps of its source: packages that stay where they are, and rows that go on pointing into them. */
export interface Kept {
  readonly packageSizes: readonly number[];
  readonly frames: readonly FrameRow[];
  readonly rows: Uint32Array;
  /** For each frame number of the source, its place in `frames`, or -1. */
  readonly renumbered: Int32Array;
  /** Rows of the original, each with the place in `frames` of the frame that still holds its bytes. */
  readonly restored?: ReadonlyMap<number, number>;
}

const NOTHING_KEPT: Kept = { packageSizes: [], frames: [], rows: new Uint32Array(), renumbered: new Int32Array() };

/** Takes the assets of a set that is being written. */
export interface SetWriter {
  add(key: AssetKey, bytes: Buffer): Promise<void>;
  /** The next small asset starts a new frame. */
  endGroup(): Promise<void>;
  /** Copies the source's frame that holds `rows`, without recompressing it. */
  copyFrame(rows: readonly number[]): Promise<void>;
}

export interface WrittenSet {
  readonly manifest: Buffer;
  readonly assets: number;
  /** The packages written, which follow the kept ones. */
  readonly packageSizes: readonly number[];
  /** The frames written, and where in them each asset went. */
  readonly frames: readonly FrameRow[];
  readonly placed: readonly (readonly [AssetKey, Placement])[];
  readonly draft: ManifestDraft;
}

/** Writes packages and a manifest that follow the game's rules; all is synced and read back when it returns. */
export async function writeSet(
  options: SetWriterOptions,
  fill: (writer: SetWriter) => Promise<void>,
  kept = NOTHING_KEPT,
): Promise<WrittenSet> {
  const packages = new PackageWriter({ ...options, firstPackage: kept.packageSizes.length });
  const placed: [AssetKey, Placement][] = [];
  try {
    await fill({
      add: async (key, bytes) => void placed.push([key, await packages.add(bytes)]),
      endGroup: () => packages.endGroup(),
      async copyFrame(rows) {
        const source = options.source as AssetSet;
        const { manifest } = source;
        const original = source.frameOf(rows[0] as number);
        const frame = await packages.copyFrame(original.readCompressed(), original.length);
        for (const row of rows)
          placed.push([manifest.key(row), { frame, offset: manifest.offset(row), size: manifest.size(row) }]);
      },
    });
    await packages.finish(options.signal);
  } catch (error) {
    await packages.abandon();
    throw error;
  }

  const packageSizes = [...packages.packageSizes];
  if (kept.packageSizes.length + packageSizes.length === 0) {
    await writeSynced(options.disk, join(options.folder, packageName(options.set, 0)), "");
    packageSizes.push(0);
  }
  const draft = draftOf(options, kept, placed);
  const { frames } = packages;
  const body = draft.encode([...kept.frames, ...frames], [...kept.packageSizes, ...packageSizes]);
  const manifest = await writeManifest(options, body);
  return { manifest, assets: kept.rows.length + placed.length, packageSizes, frames, placed, draft };
}

function draftOf(options: SetWriterOptions, kept: Kept, placed: [AssetKey, Placement][]): ManifestDraft {
  const { layout, source, original } = options;
  const restored = [...(kept.restored ?? [])];
  const draft = new ManifestDraft(layout, kept.rows.length + restored.length + placed.length, source, original);
  if (kept.rows.length > 0) draft.keepAll(kept.rows, kept.renumbered);
  for (const [row, frame] of restored) {
    const { manifest } = original as RowSource;
    draft.keep(row, frame, manifest.offset(row), manifest.size(row), original);
  }
  for (const [key, { frame, offset, size }] of placed) draft.put(key, kept.frames.length + frame, offset, size);
  return draft;
}

export async function writeManifest(
  { disk, codec, manifest: path }: Pick<SetWriterOptions, "disk" | "codec" | "manifest">,
  body: Buffer,
): Promise<Buffer> {
  await writeSynced(disk, path, await wrapManifest(body, codec));
  const written = await ManifestFile.read(path, codec);
  if (!written.manifest.body.equals(body)) throw new EvrfsError("EIO", `${path} does not read back as it was written`);
  return written.bytes;
}
