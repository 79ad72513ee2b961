/** Lone Echo 2's header is 8 bytes longer; everything after it is the same. */
export const HEADER_SIZES = { "echo-vr": 192, "lone-echo-2": 200 } as const;
export type Layout = keyof typeof HEADER_SIZES;
export const LAYOUTS = Object.keys(HEADER_SIZES) as Layout[];

export const PACKAGE_COUNT_AT = 0;
export const BLOCK_SIZE_AT = 4;

/** The three tables, in file order. `descriptor` is counted back from the end of the header. */
export const TABLES = [
  { name: "content", rowSize: 32, descriptor: 176 },
  { name: "metadata", rowSize: 40, descriptor: 112 },
  { name: "frames", rowSize: 16, descriptor: 48 },
] as const;

/** Byte offsets of a table descriptor's u64 fields. */
export const DESCRIPTOR = { capacityBytes: 0, reserved: 8, marker: 16, unit: 24, capacity: 32, count: 40 } as const;
export const DESCRIPTOR_MARKER = 2n ** 32n;
export const DESCRIPTOR_UNIT = 32n;

// Rows are read as 32-bit words. Content and metadata rows both begin with the key.
export const KEY = { typeLow: 0, typeHigh: 1, fileLow: 2, fileHigh: 3 } as const;
export const CONTENT = { frame: 4, offset: 5, size: 6, alignment: 7, words: 8 } as const;
export const METADATA = { hash: 4, version: 8, words: 10 } as const;
export const FRAME = { package: 0, offset: 1, compressed: 2, length: 3, words: 4 } as const;

export interface FrameRow {
  readonly package: number;
  readonly offset: number;
  readonly compressed: number;
  /** 0 marks an end row, whose offset is the size of the package. */
  readonly length: number;
}

/** Orders the keys that start at two word offsets as the game does: as signed 64-bit numbers. */
export function compareKeys(a: Int32Array, atA: number, b: Int32Array, atB: number): number {
  return compareSymbols(a, atA, b, atB) || compareSymbols(a, atA + KEY.fileLow, b, atB + KEY.fileLow);
}

export function compareSymbols(a: Int32Array, atA: number, b: Int32Array, atB: number): number {
  return (a[atA + 1] as number) - (b[atB + 1] as number) || ((a[atA] as number) >>> 0) - ((b[atB] as number) >>> 0);
}
