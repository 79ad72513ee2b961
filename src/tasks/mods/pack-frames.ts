import { LRUCache } from "lru-cache";
import type { Archive } from "../../archive/archive.js";
import type { AssetSet } from "../../archive/asset-set.js";
import type { Manifest } from "../../archive/manifest/manifest.js";
import { keyText } from "../../archive/symbol.js";
import { type Content, readContent } from "../../util/content.js";
import { EvrfsError, explain } from "../../util/errors.js";
import { MiB } from "../../util/sizes.js";
import type { PackedSet } from "./content-pack.js";

const CACHE_SIZE = 32 * MiB;

/** Reads the assets of a content pack's manifest. Its packages may lie in a zip, where `Reader` cannot reach them. */
export class PackFrames {
  private readonly decoded = new LRUCache<number, Promise<Buffer>>({ maxSize: CACHE_SIZE });

  constructor(
    private readonly where: string,
    private readonly manifest: Manifest,
    private readonly packages: ReadonlyMap<number, Content | undefined>,
    private readonly archive: Archive,
  ) {}

  contentOf(row: number): Content {
    const { manifest } = this;
    const [number, start, size] = [manifest.frame(row), manifest.offset(row), manifest.size(row)];
    if (size > 0 && start + size > manifest.frameLength(number))
      throw new EvrfsError("EIO", `${this.where}: the row of ${keyText(manifest.key(row))} points outside its frame`);
    const read = async (offset: number, length: number) =>
      size === 0
        ? Buffer.alloc(0)
        : (await this.frame(number)).subarray(start + offset, start + Math.min(offset + length, size));
    return { size, read };
  }

  private frame(number: number): Promise<Buffer> {
    const bytes = this.decoded.get(number) ?? this.decode(number);
    // A frame that is larger than the cache has it to itself.
    this.decoded.set(number, bytes, { size: Math.min(this.manifest.frameLength(number), CACHE_SIZE) });
    return bytes;
  }

  private async decode(number: number): Promise<Buffer> {
    const frame = this.manifest.frameRow(number);
    try {
      const file = this.packages.get(frame.package);
      if (!file || frame.offset + frame.compressed > file.size) throw new Error("no package holds it");
      return await this.archive.codec.decode(await readContent(file, frame.offset, frame.compressed), frame.length);
    } catch (cause) {
      throw new EvrfsError("EIO", `${this.where}: frame ${number} is damaged: ${explain(cause)}`, { cause });
    }
  }
}

/** By number. A pack's row may point into the stock packages too. */
export function packagesOf(
  set: AssetSet,
  packed: PackedSet,
  contents: Map<string, Content>,
): Map<number, Content | undefined> {
  const stock = set.packages.slice(0, packed.stock_packages).map((file, number): [number, Content] => {
    const read = (offset: number, length: number) => {
      const bytes = Buffer.allocUnsafe(length);
      file.read(bytes, offset);
      return bytes;
    };
    return [number, { size: file.size, read }];
  });
  return new Map([
    ...stock,
    ...packed.packages.map((path) => [Number(path.replace(/^.*_/, "")), contents.get(path)] as const),
  ]);
}
