import { MAX_SEALED_SIZE } from "../store/seal.js";
import { Gate } from "../util/gate.js";
import { inParallel } from "../util/task.js";
import type { LiveFile } from "./live-file.js";

/** Long enough for a bulk copy never to compete with the syncs of its own files. */
const QUIET_MS = 1000;
/** Syncs that overlap share one commit of the drive's journal. The other threads of the pool stay free. */
const LANES = 2;

/** Brings closed files to the disk in the background, which lets their "open" marks go. */
export class Syncer {
  private readonly waiting = new Set<LiveFile>();
  private readonly rounds = new Gate();
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(private readonly warn: (error: unknown) => void) {}

  add(file: LiveFile): void {
    if (!file.unsynced) return;
    this.waiting.add(file);
    clearTimeout(this.timer);
    const delay = file.attributes.size > MAX_SEALED_SIZE ? 0 : QUIET_MS;
    this.timer = setTimeout(() => this.sync(() => this.stopped).catch(this.warn), delay).unref();
  }

  /** Ends the background work, for a repack that makes most of it needless. */
  async stop(): Promise<void> {
    this.stopped = true;
    clearTimeout(this.timer);
    await this.rounds.pass(() => {});
  }

  sync(givesWay = () => false): Promise<void> {
    return this.rounds.pass(() =>
      inParallel([...this.waiting], LANES, async (file) => {
        if (givesWay()) return;
        this.waiting.delete(file);
        if (file.parent && file.unsynced) await file.sync();
      }),
    );
  }
}
