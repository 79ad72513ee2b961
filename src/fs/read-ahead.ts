import type { Reader } from "../archive/reader.js";
import { KiB } from "../util/sizes.js";
import type { Ino } from "./filesystem.js";
import type { PackedFiles } from "./packed-files.js";

/** The kernel asks for this much at once only when it has seen a file being read in order. */
const SEQUENTIAL_READ = 64 * KiB;
const MAX_SCANS = 4;
/** Empty files are never read, so a scan's next file may be a few further on. */
const MAX_STEP = 4;
const FILES_AHEAD = 32;
const FRAMES_AHEAD = 6;

/** A program that is reading a folder's files one after another, in either direction. */
interface Scan {
  at: Ino;
  direction: number;
  /** The last file that has been looked at ahead of it. */
  frontier: Ino;
  /** The files ahead for which a decode was started, nearest first. */
  started: Ino[];
}

/** Guesses the next reads, so that another core decodes them while this one serves. */
export class ReadAhead {
  /** Least recently seen first. */
  private readonly scans: Scan[] = [];
  /** For each file, whether it was read to its end. The kernel has those, and will not ask again. */
  private readonly finished = new Map<PackedFiles, Uint8Array>();

  constructor(private readonly reader: Reader) {}

  note(files: PackedFiles, ino: Ino, offset: number, length: number): void {
    const row = files.rowOf(ino);
    if (length >= SEQUENTIAL_READ) this.reader.prepare(files.set, row, offset + length);
    // Only a file that is read to its end counts: a file manager looks at the start of each, and needs no more.
    if (offset + length < files.set.manifest.size(row)) return;
    // If it does ask again, it has dropped its pages, and probably those of the neighbours too.
    const finished = (!this.isFinished(files, ino) && this.finished.get(files)) || new Uint8Array(files.count);
    finished[ino - files.firstIno] = 1;
    this.finished.set(files, finished);
    this.runAhead(files, this.scanAt(files, ino));
  }

  private isFinished(files: PackedFiles, ino: Ino): boolean {
    return this.finished.get(files)?.[ino - files.firstIno] === 1;
  }

  private scanAt(files: PackedFiles, ino: Ino): Scan {
    const found = this.scans.findIndex(({ at }) => Math.abs(ino - at) <= MAX_STEP);
    const [scan = { at: ino, direction: 0, frontier: ino, started: [] }] = found < 0 ? [] : this.scans.splice(found, 1);
    if (this.scans.push(scan) > MAX_SCANS) this.scans.shift();
    const step = Math.sign(ino - scan.at);
    // A program's threads finish a little out of order, which is no turn.
    const direction = step === 0 || this.isFinished(files, ino + step) ? scan.direction : step;
    const isAhead = (other: Ino) => (other - ino) * direction > 0;
    if (!isAhead(scan.frontier)) scan.frontier = ino;
    return Object.assign(scan, { at: ino, direction, started: scan.started.filter(isAhead) });
  }

  private runAhead(files: PackedFiles, scan: Scan): void {
    while (scan.direction !== 0 && scan.started.length < FRAMES_AHEAD) {
      const next = scan.frontier + scan.direction;
      if (!files.has(next) || Math.abs(next - scan.at) > FILES_AHEAD) return;
      scan.frontier = next;
      if (!this.isFinished(files, next) && this.reader.prepare(files.set, files.rowOf(next), 0))
        scan.started.push(next);
    }
  }
}
