// The process's threads for work on pixels. They start on need, end when left alone, and keep no idle process alive.

import { createRequire } from "node:module";
import { availableParallelism, totalmem } from "node:os";
import { pathToFileURL } from "node:url";
import { Worker } from "node:worker_threads";
import { EvrfsError, explain } from "../../../util/errors.js";
import { GiB } from "../../../util/sizes.js";
import type { Input, JobName, Output } from "./jobs.js";

/** An encoder's heap can reach a quarter of a gigabyte. */
export const THREADS = Math.min(availableParallelism(), Math.ceil(totalmem() / GiB));
/** Each costs about 60 MB, and two decode faster than programs read. */
export const READING_THREADS = Math.min(THREADS, 2);
const READING_JOBS: readonly JobName[] = ["decode", "png", "unmask"];
/** A heap never shrinks, so a thread that has encoded gives its memory back soon. */
const IDLE_MS = { reading: 600_000, writing: 10_000 };
/** About what a thread takes to start. */
const START_MS = 400;

interface Job {
  readonly name: JobName;
  readonly input: object;
  resolve(output: never): void;
  reject(error: Error): void;
}

const waiting: Job[] = [];
const threads: Thread[] = [];
/** How long jobs have waited for a busy thread. Reading gets a second one only once that would have paid. */
let waitedMs = 0;

const isReading = ({ name }: Job) => READING_JOBS.includes(name);

/** The input's arrays must stay as they are until the job is done. */
export function run<Name extends JobName>(name: Name, input: Input<Name>): Promise<Output<Name>> {
  return new Promise((resolve, reject) => {
    waiting.push({ name, input, resolve, reject });
    dispatch();
  });
}

/** Starts a thread ahead of its first job. */
export function warmUp(purpose: "reading" | "writing"): void {
  if (purpose === "writing") waitedMs = START_MS;
  if (threads.length > 0) return;
  threads.push(new Thread());
  dispatch();
}

function dispatch(): void {
  for (const thread of threads) {
    const job = thread.isFree ? waiting.shift() : undefined;
    if (job) thread.take(job);
  }
  const forReading = waitedMs < START_MS ? 1 : READING_THREADS;
  const limit = waiting.every(isReading) ? forReading : THREADS;
  while (threads.length < limit && threads.filter(({ isReady }) => !isReady).length < waiting.length) {
    threads.push(new Thread());
  }
  for (const thread of threads) thread.holdProcess(waiting.length > 0);
}

function startWorker(): Worker {
  // The process's own flags, such as --input-type, may not suit a thread.
  const options = { execArgv: [] };
  const { url } = import.meta;
  if (!url.endsWith(".ts")) return new Worker(new URL("./texture-thread.js", url), options);
  // Run from source, as tests and scripts do, the thread has to be compiled too.
  const tsx = new URL("./index.mjs", pathToFileURL(createRequire(url).resolve("tsx/esm/api")));
  const source = `const [tsx, parent] = require("node:worker_threads").workerData;
    import(tsx).then(({ tsImport }) => tsImport("./texture-thread.ts", parent));`;
  return new Worker(source, { ...options, eval: true, workerData: [tsx.href, url] });
}

class Thread {
  isReady = false;
  private readonly worker = startWorker();
  private job: Job | undefined;
  private takenAt = 0;
  private idleMs = threads.length < READING_THREADS ? IDLE_MS.reading : IDLE_MS.writing;
  private idleTimer: NodeJS.Timeout | undefined;

  constructor() {
    this.worker.on("message", (output) => this.answered(output as never));
    this.worker.on("error", (cause) => this.ended(cause));
    this.worker.on("exit", () => this.ended(new Error("it ended")));
  }

  get isFree(): boolean {
    return this.isReady && !this.job;
  }

  take(job: Job): void {
    clearTimeout(this.idleTimer);
    this.job = job;
    this.takenAt = performance.now();
    if (!isReading(job)) this.idleMs = IDLE_MS.writing;
    // Posted as it is, an array would take along the whole picture that it is a view of.
    const input: Record<string, unknown> = { ...job.input };
    const copies: ArrayBuffer[] = [];
    for (const [key, value] of Object.entries(input)) {
      if (!(value instanceof Uint8Array)) continue;
      const copy = new Uint8Array(value);
      input[key] = copy;
      copies.push(copy.buffer);
    }
    this.worker.postMessage({ name: job.name, input }, copies);
  }

  holdProcess(areJobsWaiting: boolean): void {
    if (this.job || areJobsWaiting) this.worker.ref();
    else this.worker.unref();
  }

  private answered(output: never): void {
    if (this.job && waiting.length > 0) waitedMs += performance.now() - this.takenAt;
    this.job?.resolve(output);
    this.job = undefined;
    this.isReady = true;
    this.idleTimer = setTimeout(() => this.leave() && void this.worker.terminate(), this.idleMs).unref();
    dispatch();
  }

  private ended(cause: unknown): void {
    if (!this.leave()) return;
    const error = new EvrfsError("EIO", `the thread for textures failed: ${explain(cause)}`, { cause });
    this.job?.reject(error);
    if (this.isReady) dispatch();
    // It could not start, and another would fare no better.
    else if (threads.length === 0) for (const job of waiting.splice(0)) job.reject(error);
  }

  /** False if it had left the pool already. */
  private leave(): boolean {
    clearTimeout(this.idleTimer);
    return threads.includes(this) && threads.splice(threads.indexOf(this), 1).length > 0;
  }
}
