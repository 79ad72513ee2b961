// What a thread can be asked to do. Each job is about one strip of rows.

import { pngStrip } from "../png.js";
import type { Surface } from "./basis.js";
import { decode } from "./decode.js";

type Blocks = Surface & { readonly blocks: Uint8Array };

export const JOBS = {
  decode: (job: Blocks) => ({ pixels: decode(job, job.blocks) }),
  png: (job: Blocks & { readonly top: number; readonly fullHeight: number }) =>
    pngStrip({ width: job.width, height: job.fullHeight }, job.top, decode(job, job.blocks)),
};

export type JobName = keyof typeof JOBS;
export type Input<Name extends JobName> = Parameters<(typeof JOBS)[Name]>[0];
export type Output<Name extends JobName> = ReturnType<(typeof JOBS)[Name]>;
