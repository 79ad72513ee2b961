// Made-up assets in the shipped PC set's published proportions.

import { type AssetKey, hashName } from "../../src/archive/symbol.js";
import { MiB } from "../../src/util/sizes.js";
import { Random } from "../random.js";

export const LARGEST_ASSET = 78_294_084;
/** Ends one file in fifty, so that a search has something to get right. */
export const NEEDLE = "needle-in-the-archive";

export const NAME_PREFIX = "made_up_asset_";

export interface MadeAsset extends AssetKey {
  readonly bytes: Buffer;
}

const OTHER_TYPES = 232;
const [TEXTURES, MIPS, OTHERS] = [12_275, 17_226, 27_875];

/** Records from a vocabulary in which a few are common, which zstd packs a little over 2:1. */
export class Filler {
  private readonly pool = Buffer.alloc(16 * MiB);

  constructor(private readonly random: Random) {
    const records = Array.from({ length: 6000 }, () => random.bytes([4, 8, 8, 16][random.below(4)] as number));
    for (let at = 0; at < this.pool.length; ) {
      const rank = Math.floor(8 * (records.length / 8 + 1) ** random.next()) - 8;
      at += (records[rank] as Buffer).copy(this.pool, at);
    }
  }

  take(size: number): Buffer {
    const bytes = Buffer.allocUnsafe(size);
    for (let at = 0; at < size; at += MiB) {
      const start = this.random.below(this.pool.length - MiB);
      this.pool.copy(bytes, at, start, start + MiB);
    }
    if (size > NEEDLE.length && this.random.below(50) === 0) bytes.write(NEEDLE, size - NEEDLE.length);
    return bytes;
  }
}

/** About as long as the names in the community's list. */
export function nameOf(number: number): string {
  return `${NAME_PREFIX}${number}_albedo`;
}

/** Types come interleaved, as in the game's frames. `scale` multiplies the sizes. */
export function* gameLike(count: number, scale: number): Generator<MadeAsset> {
  const random = new Random(0x1234567);
  const filler = new Filler(random);
  const others = Array.from({ length: OTHER_TYPES }, () => random.symbol());
  const content = (mean: number, sigma: number) =>
    filler.take(Math.floor(scale * Math.min(random.skewed(mean, sigma), LARGEST_ASSET)));

  for (let made = 0; made < count; made++) {
    const [kind, file] = [random.below(TEXTURES + MIPS + OTHERS), hashName(nameOf(made))];
    if (kind < TEXTURES && made + 1 < count) {
      yield { type: hashName("CGTextureResourceWin10"), file, bytes: Buffer.concat([random.bytes(64)], 256) };
      yield { type: hashName("CGTextureResourceWin10GPU"), file, bytes: content(228_000, 1.8) };
      made++;
    } else if (kind < TEXTURES + MIPS) {
      yield { type: hashName("RawTexturePackfileWin10"), file, bytes: content(561_000, 1.7) };
    } else {
      const rank = Math.floor((OTHER_TYPES + 1) ** (random.next() ** 1.5)) - 1;
      yield { type: others[rank] as bigint, file, bytes: content(92_000, 2.4) };
    }
  }
}

export function* largest(count: number): Generator<MadeAsset> {
  const filler = new Filler(new Random(0x7654321));
  for (let file = 0n; file < count; file++)
    yield { type: hashName("CBVHResourceWin10"), file, bytes: filler.take(LARGEST_ASSET) };
}
