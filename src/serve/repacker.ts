import type { EditableVolume } from "../fs/editable-volume.js";
import { countOf } from "../store/pack-edits.js";
import type { RepackOptions, RepackSummary } from "../store/repack.js";
import { IS_ENDING } from "../tasks/running/messages.js";
import type { WatchStatus } from "../tasks/running/types.js";
import { EvrfsError, explain } from "../util/errors.js";
import { plural } from "../util/text.js";
import type { RepackRequest } from "./control.js";

/** Longer than the steps of one save lie apart, and shorter than it takes to start the game. */
const QUIET_MS = 500;

export interface RepackerOptions {
  /** Repack whenever saves have been quiet for a moment. */
  readonly watch?: boolean;
  readonly log: (message: string) => void;
  /** Called after each repack, however it went. */
  readonly onRepacked?: () => void;
}

/** Repacks a volume while it is served: when asked to, and by itself if it watches. */
export class Repacker {
  /** Undefined unless it watches. */
  readonly watchStatus: WatchStatus | undefined;
  private readonly closing = new AbortController();
  private timer: NodeJS.Timeout | undefined;
  private watching = Promise.resolve();
  private isDue = false;

  constructor(
    private readonly volume: Pick<EditableVolume, "repack" | "onSave">,
    private readonly options: RepackerOptions,
  ) {
    if (!options.watch) return;
    this.watchStatus = {};
    volume.onSave(() => {
      clearTimeout(this.timer);
      this.timer = setTimeout(() => this.repackByItself(), QUIET_MS).unref();
    });
  }

  async repack(request: RepackRequest): Promise<RepackSummary> {
    this.closing.signal.throwIfAborted();
    return this.run(request);
  }

  /** Call it before the volume ends. A repack that nobody asked for is stopped, and its edits are the ending's. */
  close(): Promise<void> {
    this.closing.abort(new EvrfsError(IS_ENDING, "it is ending"));
    clearTimeout(this.timer);
    return this.watching;
  }

  /** Saves that come during a repack get one more, however many they are. */
  private repackByItself(): void {
    if (this.isDue) return;
    const { signal } = this.closing;
    this.isDue = true;
    this.watching = this.watching.then(async () => {
      this.isDue = false;
      if (!signal.aborted) await this.run({ automatic: true, signal }).catch(() => {});
    });
  }

  private async run(options: RepackOptions): Promise<RepackSummary> {
    const { log, onRepacked } = this.options;
    const status = this.watchStatus ?? {};
    try {
      const summary = await this.volume.repack(options);
      status.failure = undefined;
      if (countOf(summary) > 0) {
        status.lastRepack = new Date().toISOString();
        log(`repacked ${plural(countOf(summary), "edit")}`);
      }
      for (const warning of summary.warnings) log(`warning: ${warning}`);
      return summary;
    } catch (error) {
      if (!options.signal?.aborted) {
        status.failure = explain(error);
        log(status.failure);
      }
      throw error;
    } finally {
      onRepacked?.();
    }
  }
}
