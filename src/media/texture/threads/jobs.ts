// What a thread can be asked to do. Each job is about one strip of rows, and owns the arrays that it is given.

import type { Masked } from "../dds.js";
import { pngStrip } from "../png.js";
import type { Surface } from "./basis.js";
import { decode, unmask } from "./decode.js";
import { type Encoding, encodeChanged } from "./encode.js";
import { fit } from "./fit.js";
import { release } from "./release.js";
import { type Scaling, scale } from "./scale.js";

type Blocks = Surface & { readonly blocks: Uint8Array };

export const JOBS = {
  decode: (job: Blocks) => ({ pixels: decode(job, job.blocks) }),
  png(job: Blocks & { readonly top: number; readonly fullHeight: number }) {
    const pixels = decode(job, job.blocks);
    const strip = pngStrip({ width: job.width, height: job.fullHeight }, job.top, pixels);
    release(pixels);
    return strip;
  },
  unmask: (job: Masked & { readonly bytes: Uint8Array }) => ({ pixels: unmask(job, job.bytes) }),
  fit,
  scale: (job: Scaling) => ({ pixels: scale(job) }),
  encode: (job: Encoding) => ({ blocks: encodeChanged(job) }),
};

export type JobName = keyof typeof JOBS;
export type Input<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type Output<Name extends JobName> = ReturnType<(typeof JOBS)[Name]>;
