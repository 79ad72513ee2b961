/** Where something lies in a frame's decoded bytes. */
export interface Extent {
  readonly start: number;
  readonly size: number;
}

/** A stretch of one asset. `bytes` is good for as long as the piece that it was cut from. */
export interface Slice<T> {
  readonly asset: T;
  readonly bytes: Buffer;
  readonly isLast: boolean;
}

/** Returns a function that cuts a frame's pieces, given in turn, into slices. Assets come in the order of their bytes. */
export function slicer<T extends Extent>(assets: readonly T[]): (piece: Buffer) => Slice<T>[] {
  let [at, next] = [0, 0];
  // Assets may share bytes, so several can be under way at once.
  let started: T[] = [];
  return (piece) => {
    const end = at + piece.length;
    for (let asset = assets[next]; asset && asset.start < end; asset = assets[++next]) started.push(asset);
    const slices = started.map((asset) => {
      const stop = asset.start + asset.size;
      return { asset, bytes: piece.subarray(Math.max(asset.start - at, 0), stop - at), isLast: stop <= end };
    });
    started = started.filter(({ start, size }) => start + size > end);
    at = end;
    return slices;
  };
}
