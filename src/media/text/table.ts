import { isUtf8 } from "node:buffer";
import { type Sym, toHex } from "../../archive/symbol.js";
import { Malformed } from "../own-asset.js";

export type Row = readonly [key: Sym, text: string];

/** The order in which the game looks keys up. */
export function byKey([a]: Row, [b]: Row): number {
  return Number(BigInt.asIntN(64, a) - BigInt.asIntN(64, b));
}

function layoutOf(count: number) {
  return { secondCountAt: 4 + 8 * count, offsetsAt: 8 + 8 * count, textsAt: 12 + 12 * count };
}

/** The rows, in the order in which they are stored. */
export function readTable(asset: Buffer): Row[] {
  const count = asset.length < 4 ? 0 : asset.readUInt32LE(0);
  const { secondCountAt, offsetsAt, textsAt } = layoutOf(count);
  if (textsAt > asset.length) throw new Malformed("it is too short for the keys that it counts");
  if (asset.readUInt32LE(secondCountAt) !== count) throw new Malformed("its counts of keys and of texts differ");
  const startOf = (index: number) => textsAt + asset.readUInt32LE(offsetsAt + 4 * index);
  return Array.from({ length: count }, (_, index) => {
    const key = asset.readBigUInt64LE(4 + 8 * index);
    const end = asset.indexOf(0, startOf(index));
    if (end < 0 || end >= startOf(index + 1)) throw new Malformed(`the text of ${toHex(key)} does not fit its offsets`);
    const text = asset.subarray(startOf(index), end);
    if (!isUtf8(text)) throw new Malformed(`the text of ${toHex(key)} is not UTF-8`);
    return [key, text.toString()];
  });
}

export function writeTable(rows: readonly Row[]): Buffer {
  const sorted = rows.toSorted(byKey);
  const { secondCountAt, offsetsAt, textsAt } = layoutOf(rows.length);
  const head = Buffer.alloc(textsAt);
  head.writeUInt32LE(rows.length, 0);
  head.writeUInt32LE(rows.length, secondCountAt);
  let end = 0;
  for (const [index, [key, text]] of sorted.entries()) {
    end += Buffer.byteLength(text) + 1;
    head.writeBigUInt64LE(key, 4 + 8 * index);
    head.writeUInt32LE(end, offsetsAt + 4 * (index + 1));
  }
  return Buffer.concat([head, Buffer.from(sorted.map(([, text]) => `${text}\0`).join(""))]);
}
