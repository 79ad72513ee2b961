import { statSync } from "node:fs";
import { EvrfsError, ifExists } from "../util/errors.js";
import { exists } from "../util/paths.js";
import { readLimited } from "../util/read-file.js";
import { shellWord } from "../util/text.js";
import type { Codec } from "./codec/codec.js";
import { packagePath, type SetLocation, setSymbol } from "./data-folder.js";
import { Frame } from "./frame.js";
import { MAX_PACKAGES } from "./limits.js";
import { AssetIndex } from "./manifest/asset-index.js";
import { ManifestFile } from "./manifest/file.js";
import type { Manifest } from "./manifest/manifest.js";
import { PackageFile } from "./package-file.js";
import { keyText, type Sym } from "./symbol.js";

/** One manifest and its packages, as they were when opened. An asset is known by its row number. */
export class AssetSet {
  /** The name of the manifest's file, and the stem of the packages'. */
  readonly name: string;
  readonly symbol: Sym;
  readonly manifest: Manifest;
  readonly index: AssetIndex;
  /** The packages that the manifest counts, and any beyond those that its frames use. */
  readonly packages: readonly PackageFile[];
  private readonly frames = new Map<number, Frame>();

  private constructor(
    readonly location: SetLocation,
    readonly file: ManifestFile,
    readonly mtimeMs: number,
    alreadyOpen: readonly PackageFile[],
  ) {
    this.name = location.name;
    this.symbol = setSymbol(location.name);
    this.manifest = file.manifest;
    this.index = new AssetIndex(file.manifest);
    this.packages = Array.from({ length: packagesInUse(file.manifest) }, (_, number) =>
      alreadyOpen[number]?.isCurrent()
        ? alreadyOpen[number]
        : new PackageFile(packagePath(location.root, location.name, number)),
    );
  }

  static async open(location: SetLocation, codec: Codec, alreadyOpen: readonly PackageFile[] = []): Promise<AssetSet> {
    if (!exists(location.path)) {
      const advice = `If evrfs' history has it, this puts it back: evrfs repack ${shellWord(location.root)}`;
      throw new EvrfsError("ENOENT", `${location.path}: the manifest is missing. ${advice}`);
    }
    return new AssetSet(
      location,
      await ManifestFile.read(location.path, codec),
      statSync(location.path).mtimeMs,
      alreadyOpen,
    );
  }

  /** Whether the files on disk are still the ones that were opened. */
  isCurrent(): boolean {
    const { bytes } = this.file;
    const onDisk = ifExists(() => readLimited(this.location.path, bytes.length));
    return onDisk?.equals(bytes) === true && this.packages.every((file) => file.isCurrent());
  }

  /** The frame that holds an asset. Fails if the row points at none, or outside it. */
  frameOf(row: number): Frame {
    const { manifest } = this;
    const number = manifest.frame(row);
    const length = manifest.frameLength(number);
    if (length === 0) throw this.badRow(row, "points at no data frame");
    if (manifest.offset(row) + manifest.size(row) > length) throw this.badRow(row, `points outside frame ${number}`);
    let frame = this.frames.get(number);
    if (!frame) {
      const frameRow = manifest.frameRow(number);
      const file = this.packages[frameRow.package];
      if (!file) throw this.badRow(row, `lies in package ${frameRow.package}, which cannot exist`);
      frame = new Frame(number, frameRow, file);
      this.frames.set(number, frame);
    }
    return frame;
  }

  owns(frame: Frame): boolean {
    return this.frames.get(frame.number) === frame;
  }

  /** An asset's time is its package's, so that a repack leaves the others' alone. */
  mtimeOf(row: number): number {
    return this.packages[this.manifest.frameRow(this.manifest.frame(row)).package]?.mtimeMs ?? this.mtimeMs;
  }

  /** Orders rows as their bytes lie in the packages. */
  readonly inFrameOrder = (a: number, b: number): number =>
    this.manifest.frame(a) - this.manifest.frame(b) || this.manifest.offset(a) - this.manifest.offset(b);

  close(): void {
    for (const file of this.packages) file.close();
  }

  private badRow(row: number, fault: string): EvrfsError {
    return new EvrfsError("EIO", `${this.location.path}: the row of ${keyText(this.manifest.key(row))} ${fault}`);
  }
}

function packagesInUse(manifest: Manifest): number {
  let count = manifest.packageCount;
  for (let frame = 0; frame < manifest.frameCount; frame++) {
    const row = manifest.frameRow(frame);
    if (row.length > 0 && row.package < MAX_PACKAGES) count = Math.max(count, row.package + 1);
  }
  return count;
}
