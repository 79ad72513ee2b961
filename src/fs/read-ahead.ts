import { BLOCK_SIZE, KiB } from "../archive/limits.js";
import type { Reader } from "../archive/reader.js";
import type { Ino } from "./filesystem.js";
import type { PackedFiles } from "./packed-files.js";

/** The kernel asks for this much at once only when it has seen a file being read in order. */
const SEQUENTIAL_READ = 64 * KiB;
const MAX_GUESSES = 4;
const FILES_REMEMBERED = 8;

interface Guess {
  readonly files: PackedFiles;
  readonly ino: Ino;
  readonly offset: number;
}

/** Guesses the next reads, so that they can be decoded while the reading program works on the last. */
export class ReadAhead {
  private readonly guesses: Guess[] = [];
  private readonly finished: Ino[] = [];

  constructor(private readonly reader: Reader) {}

  note(files: PackedFiles, ino: Ino, offset: number, length: number): void {
    const size = files.set.manifest.size(files.rowOf(ino));
    const nextChunk = (Math.floor(offset / BLOCK_SIZE) + 1) * BLOCK_SIZE;
    const isAtEnd = offset + length >= size;
    if (nextChunk < size) {
      if (length >= SEQUENTIAL_READ) this.guess({ files, ino, offset: nextChunk });
    } else if (files.has(ino + 1) && this.finished.some((other) => other < ino && ino - other <= FILES_REMEMBERED)) {
      this.guess({ files, ino: ino + 1, offset: 0 });
    }
    if (isAtEnd && this.finished.push(ino) > FILES_REMEMBERED) this.finished.shift();
  }

  step(): boolean {
    for (let guess = this.guesses.shift(); guess; guess = this.guesses.shift()) {
      const { files, ino, offset } = guess;
      if (this.reader.prepare(files.set, files.rowOf(ino), offset)) return true;
    }
    return false;
  }

  private guess(guess: Guess): void {
    if (this.guesses.push(guess) > MAX_GUESSES) this.guesses.shift();
  }
}
