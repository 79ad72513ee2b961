import type { EditableVolume } from "../../fs/editable-volume.js";
import type { RepackOptions, RepackSummary } from "../../store/repack.js";
import { EvrfsError, explain } from "../../util/errors.js";
import type { TaskOptions, Warn } from "../../util/task.js";
import type { Pulse } from "./protocol.js";

const MOST_WARNINGS = 200;

interface Job {
  activity: NonNullable<Pulse["activity"]>;
  readonly aborter: AbortController;
}

/** What the server is doing and has warned of, whoever asked for the work. Every open page shows it. */
export class Board {
  readonly warnings = new Set<string>();
  private readonly jobs = new Set<Job>();

  constructor(private readonly onWarning: Warn | undefined) {}

  readonly warn = (warning: string): void => {
    if (!this.warnings.has(warning)) this.onWarning?.(warning);
    this.pin([warning]);
  };

  /** For warnings that the one who asked for the work is told of anyway. */
  pin(warnings: readonly string[]): void {
    for (const warning of warnings) this.warnings.add(warning);
    for (const oldest of [...this.warnings].slice(0, -MOST_WARNINGS)) this.warnings.delete(oldest);
  }

  get activity(): Pulse["activity"] {
    return [...this.jobs][0]?.activity;
  }

  async track<T>(label: string, work: (task: TaskOptions) => Promise<T>, asker: TaskOptions = {}): Promise<T> {
    const job: Job = { activity: { label, done: 0, total: 0 }, aborter: new AbortController() };
    this.jobs.add(job);
    try {
      return await work({
        signal: AbortSignal.any([job.aborter.signal, ...(asker.signal ? [asker.signal] : [])]),
        onProgress: (progress) => {
          job.activity = { label, ...progress };
          asker.onProgress?.(progress);
        },
      });
    } finally {
      this.jobs.delete(job);
    }
  }

  /** One that nobody asked for keeps nobody waiting, and has nobody else to tell of its failure. */
  async repack(volume: EditableVolume, options: RepackOptions = {}): Promise<RepackSummary> {
    const running = options.automatic
      ? volume.repack(options)
      : this.track("Repacking", (task) => volume.repack({ ...options, ...task }), options);
    try {
      const summary = await running;
      this.pin(summary.warnings);
      return summary;
    } catch (error) {
      if (options.automatic && !options.signal?.aborted) this.pin([explain(error)]);
      throw error;
    }
  }

  cancel(): void {
    for (const { aborter } of this.jobs) aborter.abort(new EvrfsError("ECANCELED", "Stopped. Nothing is lost."));
  }
}
