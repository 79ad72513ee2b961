/** The engine's 64-bit hash of a name, unsigned. It identifies a set, a type or a file. */
export type Sym = bigint;

export interface AssetKey {
  readonly type: Sym;
  readonly file: Sym;
}

const POLYNOMIAL = 0x95ac9329ac4bc9b5n;
const tableHigh = new Int32Array(256);
const tableLow = new Int32Array(256);
for (let byte = 0; byte < 256; byte++) {
  let entry = 0n;
  for (let bit = 0; bit < 8; bit++) if (byte & (1 << bit)) entry ^= POLYNOMIAL << BigInt(bit + 1);
  tableHigh[byte] = highHalf(entry);
  tableLow[byte] = lowHalf(entry);
}

/** Hashes in 32-bit halves, because a name list has too many entries to afford a BigInt for each. */
export class Hasher {
  high = -1;
  low = -1;

  /** Given the halves of a name's symbol, it hashes that name with these bytes after it. */
  hash(bytes: Uint8Array, start = 0, end = bytes.length, highSoFar = -1, lowSoFar = -1): this {
    let high = highSoFar;
    let low = lowSoFar;
    for (let at = start; at < end; at++) {
      const byte = bytes[at] as number;
      const top = high >>> 24;
      high = ((high << 8) | (low >>> 24)) ^ (tableHigh[top] as number);
      low = (low << 8) ^ (tableLow[top] as number) ^ (byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte);
    }
    this.high = high;
    this.low = low;
    return this;
  }

  get symbol(): Sym {
    return (BigInt(this.high >>> 0) << 32n) | BigInt(this.low >>> 0);
  }
}

export function hashName(name: string): Sym {
  return new Hasher().hash(Buffer.from(name)).symbol;
}

export function highHalf(symbol: Sym): number {
  return Number(BigInt.asIntN(32, symbol >> 32n));
}

export function lowHalf(symbol: Sym): number {
  return Number(BigInt.asIntN(32, symbol));
}

export function toHex(symbol: Sym): string {
  return symbol.toString(16).padStart(16, "0");
}

export function toDecimal(symbol: Sym): string {
  return BigInt.asIntN(64, symbol).toString();
}

/** Reads exactly 16 hex digits. */
export function fromHex(text: string): Sym | undefined {
  return /^[0-9a-f]{16}$/i.test(text) ? BigInt(`0x${text}`) : undefined;
}

/** Reads hex as people type it: padded or not, with or without `0x`. */
export function fromLooseHex(text: string): Sym | undefined {
  const digits = /^(?:0x)?([0-9a-f]{1,16})$/i.exec(text)?.[1];
  return digits === undefined ? undefined : BigInt(`0x${digits}`);
}

/** Reads a signed or unsigned decimal that fits 64 bits. */
export function fromDecimal(text: string): Sym | undefined {
  if (!/^(?:0|-?[1-9]\d{0,19})$/.test(text)) return undefined;
  const value = BigInt(text);
  return value >= -(2n ** 63n) && value < 2n ** 64n ? BigInt.asUintN(64, value) : undefined;
}

/** "face" is valid hex. A word this long that is, is no word. */
export const SURELY_A_NUMBER = 12;

/** Reads text that nobody would mean as a name. Digits alone are decimal, unless there are just 16. */
export function asSureNumber(text: string): Sym | undefined {
  if (text.length < SURELY_A_NUMBER && !/^0x/i.test(text)) return undefined;
  return fromHex(text) ?? fromDecimal(text) ?? fromLooseHex(text);
}

/** A key as text, for maps. */
export function keyText({ type, file }: AssetKey): string {
  return `${toHex(type)}/${toHex(file)}`;
}

/** Every symbol that a typed word could mean, in any spelling. */
export function readings(word: string): Sym[] {
  return [...new Set([fromLooseHex(word), fromDecimal(word), hashName(word)])].filter((symbol) => symbol !== undefined);
}
