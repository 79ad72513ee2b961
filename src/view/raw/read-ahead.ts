import type { AssetSet } from "../../archive/asset-set.js";
import type { Reader } from "../../archive/reader.js";
import { KiB } from "../../util/sizes.js";

/** The kernel asks for this much at once only when it has seen a file being read in order. */
const SEQUENTIAL_READ = 64 * KiB;
const MAX_SCANS = 4;
/** Empty files are never read, so a scan's next file may be a few further on. */
const MAX_STEP = 4;
const FILES_AHEAD = 32;
const FRAMES_AHEAD = 6;

/** A folder's files: their rows, by position in its listing. */
export interface Files {
  readonly set: AssetSet;
  readonly rows: Uint32Array;
}

/** A program that is reading a folder's files one after another, in either direction. */
interface Scan {
  readonly files: Files;
  at: number;
  direction: number;
  /** The last file that has been looked at ahead of it. */
  frontier: number;
  /** The files ahead for which a decode was started, nearest first. */
  started: number[];
}

/** Guesses the next reads, so that another core decodes them while this one serves. */
export class ReadAhead {
  /** Least recently seen first. */
  private readonly scans: Scan[] = [];
  /** For each file, whether it was read to its end. The kernel has those, and will not ask again. */
  private readonly finished = new Map<Files, Uint8Array>();

  constructor(private readonly reader: Reader) {}

  note(files: Files, position: number, offset: number, length: number): void {
    const row = files.rows[position] as number;
    if (length >= SEQUENTIAL_READ) this.reader.prepare(files.set, row, offset + length);
    // Only a file that is read to its end counts: a file manager looks at the start of each, and needs no more.
    if (offset + length < files.set.manifest.size(row)) return;
    // If it does ask again, it has dropped its pages, and probably those of the neighbours too.
    const finished =
      (!this.isFinished(files, position) && this.finished.get(files)) || new Uint8Array(files.rows.length);
    finished[position] = 1;
    this.finished.set(files, finished);
    this.runAhead(this.scanAt(files, position));
  }

  private isFinished(files: Files, position: number): boolean {
    return this.finished.get(files)?.[position] === 1;
  }

  private scanAt(files: Files, at: number): Scan {
    const found = this.scans.findIndex((scan) => scan.files === files && Math.abs(at - scan.at) <= MAX_STEP);
    const [scan = { files, at, direction: 0, frontier: at, started: [] }] =
      found < 0 ? [] : this.scans.splice(found, 1);
    if (this.scans.push(scan) > MAX_SCANS) this.scans.shift();
    const step = Math.sign(at - scan.at);
    // A program's threads finish a little out of order, which is no turn.
    const direction = step === 0 || this.isFinished(files, at + step) ? scan.direction : step;
    const isAhead = (other: number) => (other - at) * direction > 0;
    if (!isAhead(scan.frontier)) scan.frontier = at;
    return Object.assign(scan, { at, direction, started: scan.started.filter(isAhead) });
  }

  private runAhead(scan: Scan): void {
    const { files } = scan;
    while (scan.direction !== 0 && scan.started.length < FRAMES_AHEAD) {
      const next = scan.frontier + scan.direction;
      const row = files.rows[next];
      if (row === undefined || Math.abs(next - scan.at) > FILES_AHEAD) return;
      scan.frontier = next;
      if (!this.isFinished(files, next) && this.reader.prepare(files.set, row, 0)) scan.started.push(next);
    }
  }
}
