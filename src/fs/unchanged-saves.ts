import type { Snapshot } from "../store/repack.js";
import type { FileId } from "../view/view.js";

const QUIET_MS = 500;

export interface Comparer {
  /** Runs work on the pending files, in turn with repacks. It deals with its own failure. */
  lend(work: (snapshot: Snapshot) => Promise<void>): void;
  findUnchanged(entries: Snapshot["entries"]): Promise<FileId[]>;
}

/**
 * Drops saved files that only spell differently what is packed, once saving has paused. After a crash and a game
 * update, such a file would revert the update.
 */
export class UnchangedSaves {
  private timer: NodeJS.Timeout | undefined;
  /** When each pending file was saved, as of the last comparison. */
  private compared = new Map<FileId, number | undefined>();

  constructor(private readonly comparer: Comparer) {}

  dropSoon(): void {
    this.cancel();
    this.timer = setTimeout(() => this.comparer.lend((snapshot) => this.drop(snapshot)), QUIET_MS).unref();
  }

  cancel(): void {
    clearTimeout(this.timer);
  }

  private async drop({ entries, drop }: Snapshot): Promise<void> {
    const fresh = entries.filter(({ id, mtimeMs }) => this.compared.get(id) !== mtimeMs);
    this.compared = new Map(entries.map(({ id, mtimeMs }) => [id, mtimeMs]));
    const unchanged = await this.comparer.findUnchanged(fresh);
    if (unchanged.length > 0) await drop(unchanged);
  }
}
