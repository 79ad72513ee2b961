// Scales each channel by itself. Alpha is often data, so it must not weigh the colours, as libraries make it do.

import type { Sides } from "../shape.js";

export interface Scaling {
  readonly from: Sides;
  readonly to: Sides;
  readonly srgb: boolean;
  /** The rows to make. */
  readonly top: number;
  readonly rows: number;
  /** Source rows from `sourceTop` on, which cover those. */
  readonly pixels: Uint8Array;
  readonly sourceTop: number;
}

/** Enough steps of linear light to tell the darkest sRGB values apart. */
const LIGHT = 65_535;

function curve(toLight: (value: number) => number, fromLight: (light: number) => number) {
  return {
    toLight: Float32Array.from({ length: 256 }, (_, value) => LIGHT * toLight(value / 255)),
    fromLight: new Uint8Array(LIGHT + 1).map((_, light) => Math.round(255 * fromLight(light / LIGHT))),
  };
}

let curves: Record<"srgb" | "linear", ReturnType<typeof curve>> | undefined;

function curveOf(srgb: boolean) {
  curves ??= {
    linear: curve(Number, Number),
    srgb: curve(
      (value) => (value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4),
      (light) => (light <= 0.0031308 ? light * 12.92 : 1.055 * light ** (1 / 2.4) - 0.055),
    ),
  };
  return srgb ? curves.srgb : curves.linear;
}

/**
 * For each of `count` new pixels from `first` on, the old ones under it and their shares. When shrinking, that is a box
 * filter. When enlarging, a box one old pixel wide interpolates.
 */
function tapsOf(from: number, to: number, first: number, count: number) {
  const ratio = from / to;
  const half = Math.max(ratio, 1) / 2;
  const [ends, sources, weights]: [number[], number[], number[]] = [[], [], []];
  for (let index = first; index < first + count; index++) {
    const centre = (index + 0.5) * ratio;
    const [start, end] = [Math.max(0, centre - half), Math.min(from, centre + half)];
    for (let source = Math.floor(start); source < end; source++) {
      sources.push(source);
      weights.push((Math.min(end, source + 1) - Math.max(start, source)) / (end - start));
    }
    ends.push(sources.length);
  }
  return { ends: Int32Array.from(ends), sources: Int32Array.from(sources), weights: Float32Array.from(weights) };
}

export function scale({ from, to, srgb, top, rows, pixels, sourceTop }: Scaling): Uint8Array {
  const { toLight, fromLight } = curveOf(srgb);
  const down = tapsOf(from.height, to.height, top, rows);
  const across = tapsOf(from.width, to.width, 0, to.width);
  const scaled = new Uint8Array(4 * to.width * rows);
  const sums = new Float32Array(4 * from.width);
  for (let y = 0, tap = 0; y < rows; y++) {
    sums.fill(0);
    for (; tap < (down.ends[y] as number); tap++) {
      const row = pixels.subarray(((down.sources[tap] as number) - sourceTop) * sums.length);
      addRow(sums, row, down.weights[tap] as number, toLight);
    }
    scaleRow(sums, across, fromLight, scaled.subarray(4 * to.width * y));
  }
  return scaled;
}

function addRow(sums: Float32Array, row: Uint8Array, weight: number, toLight: Float32Array): void {
  for (let at = 0; at < sums.length; at += 4) {
    (sums[at] as number) += weight * (toLight[row[at] as number] as number);
    (sums[at + 1] as number) += weight * (toLight[row[at + 1] as number] as number);
    (sums[at + 2] as number) += weight * (toLight[row[at + 2] as number] as number);
    (sums[at + 3] as number) += weight * (row[at + 3] as number);
  }
}

function scaleRow(sums: Float32Array, taps: ReturnType<typeof tapsOf>, fromLight: Uint8Array, row: Uint8Array): void {
  const { ends, sources, weights } = taps;
  for (let x = 0, tap = 0; x < ends.length; x++) {
    // Each starts at a half, to be rounded by being cut.
    let red = 0.5;
    let green = 0.5;
    let blue = 0.5;
    let alpha = 0.5;
    for (const end = ends[x] as number; tap < end; tap++) {
      const at = 4 * (sources[tap] as number);
      const weight = weights[tap] as number;
      red += weight * (sums[at] as number);
      green += weight * (sums[at + 1] as number);
      blue += weight * (sums[at + 2] as number);
      alpha += weight * (sums[at + 3] as number);
    }
    row[4 * x] = fromLight[Math.min(red | 0, LIGHT)] as number;
    row[4 * x + 1] = fromLight[Math.min(green | 0, LIGHT)] as number;
    row[4 * x + 2] = fromLight[Math.min(blue | 0, LIGHT)] as number;
    row[4 * x + 3] = alpha;
  }
}
