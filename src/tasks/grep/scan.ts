// Searches one file, whose bytes come piece by piece.

import { KiB } from "../../util/sizes.js";
import { findBytes } from "./find-bytes.js";
import { Matcher, type PatternOptions, type Span } from "./matcher.js";

const NEWLINE = 0x0a;
/** V8 takes seven times as long over each byte of a string that is larger than 128 KiB. */
const STEP = 120 * KiB;

/** Plain data, so that it can go to another thread. */
export interface Query extends PatternOptions {
  /** A pattern, or bytes to find wherever they are, with no regard to lines. */
  readonly wanted: string | Uint8Array;
  readonly invert?: boolean;
  /**
   * How much to find out: whether the file matches; how often; its lines, unless it is binary; where in those the
   * matches are; or that, and the offsets in a binary file too.
   */
  readonly detail: "file" | "count" | "lines" | "spans" | "offsets";
}

export interface Line {
  /** From 1. */
  readonly number: number;
  readonly offset: number;
  /** Its bytes, read as Latin-1. */
  readonly bytes: string;
  readonly spans: readonly Span[];
}

export interface Found {
  /** Of lines. The search stops at the first, unless the query needs more. */
  count: number;
  /** It holds a NUL, so its lines are not given. */
  binary: boolean;
  lines: Line[];
  offsets: number[];
}

export interface Scan {
  readonly found: Found;
  /** No further bytes can change what was asked. */
  readonly isDone: boolean;
  /** The bytes need last only for the call. */
  push(bytes: Buffer): void;
  end(): void;
}

/** Returns a function that starts the search of a file. Fails on a bad pattern. */
export function scanner(query: Query): () => Scan {
  const { wanted } = query;
  if (typeof wanted !== "string") return () => new ByteScan(wanted, query);
  const matcher = new Matcher(wanted, query);
  const { literal, findsOnlyMatches } = matcher;
  // Whether a file holds plain text does not depend on where its lines end.
  if (literal && findsOnlyMatches && query.detail === "file" && !query.invert)
    return () => new ByteScan(literal, query);
  return () => new LineScan(matcher, query);
}

export function nothingFound(): Found {
  return { count: 0, binary: false, lines: [], offsets: [] };
}

class ByteScan implements Scan {
  readonly found = { ...nothingFound(), binary: true };
  /** The last bytes so far: too few to hold a match, but they may begin one. */
  private tail = Buffer.alloc(0);
  private size = 0;

  constructor(
    private readonly wanted: Uint8Array,
    private readonly query: Query,
  ) {}

  get isDone(): boolean {
    return this.query.detail === "file" && this.found.count > 0;
  }

  push(bytes: Buffer): void {
    const most = this.wanted.length - 1;
    const seam = Buffer.concat([this.tail, bytes.subarray(0, most)]);
    this.search(seam, this.size - this.tail.length);
    this.search(bytes, this.size);
    const last = bytes.length < most ? seam : bytes;
    this.tail = Buffer.from(last.subarray(Math.max(0, last.length - most)));
    this.size += bytes.length;
  }

  end(): void {}

  private search(bytes: Buffer, base: number): void {
    for (let at = findBytes(bytes, this.wanted); at >= 0 && !this.isDone; at = bytes.indexOf(this.wanted, at + 1)) {
      this.found.count++;
      if (this.query.detail !== "count") this.found.offsets.push(base + at);
    }
  }
}

/** As in GNU grep, a NUL ends a line too, unless the file is taken as text. */
class LineScan implements Scan {
  readonly found = nothingFound();
  /** The start of a line that has not ended yet. */
  private unfinished: Buffer[] = [];
  /** Of the first line that has not been searched. */
  private offset = 0;
  private number = 1;
  private readonly otherEnd: number;
  private readonly wantsLines: boolean;

  constructor(
    private readonly matcher: Matcher,
    private readonly query: Query,
  ) {
    this.otherEnd = query.text ? NEWLINE : 0;
    this.wantsLines = query.detail !== "file" && query.detail !== "count";
  }

  get isDone(): boolean {
    const { detail } = this.query;
    return this.found.count > 0 && (detail === "file" || (this.found.binary && detail !== "offsets"));
  }

  push(bytes: Buffer): void {
    const { found } = this;
    if (this.wantsLines && !this.query.text && !found.binary && bytes.includes(0)) {
      found.binary = true;
      found.lines = [];
    }
    for (let at = 0; at < bytes.length && !this.isDone; at += STEP) this.cut(bytes.subarray(at, at + STEP));
  }

  private cut(bytes: Buffer): void {
    const last = this.startOfLine(bytes, bytes.length);
    if (last > 0) {
      const first = this.endOfLine(bytes, 0);
      this.search(Buffer.concat([...this.unfinished.splice(0), bytes.subarray(0, first)]));
      if (first < last - 1) this.search(bytes.subarray(first + 1, last - 1));
    }
    if (last < bytes.length) this.unfinished.push(Buffer.from(bytes.subarray(last)));
  }

  end(): void {
    if (this.unfinished.length > 0) this.search(Buffer.concat(this.unfinished.splice(0)));
  }

  /** Takes whole lines, less the end of the last. */
  private search(lines: Buffer): void {
    const { matcher, query } = this;
    const find = matcher.finder(lines);
    let [from, counted, hit] = [0, 0, -1];
    while (from <= lines.length && !this.isDone) {
      if (hit < from) hit = find(from);
      if (hit < 0 && !query.invert) break;
      if (hit < 0) hit = Number.POSITIVE_INFINITY;
      const start = query.invert ? from : this.startOfLine(lines, hit);
      const end = this.endOfLine(lines, start);
      const matches = hit <= end && (matcher.findsOnlyMatches || matcher.matches(lines.toString("latin1", start, end)));
      if (matches !== Boolean(query.invert)) {
        this.countLines(lines.subarray(counted, start));
        counted = start;
        this.take(lines, start, end);
      }
      from = end + 1;
    }
    this.countLines(lines.subarray(counted));
    this.number++;
    this.offset += lines.length + 1;
  }

  private take(lines: Buffer, start: number, end: number): void {
    const { found, number } = this;
    const { detail, invert } = this.query;
    found.count++;
    if (!this.wantsLines || this.isDone) return;
    const [offset, bytes] = [this.offset + start, lines.toString("latin1", start, end)];
    const spans = detail === "lines" || invert ? [] : this.matcher.spans(bytes);
    if (detail === "offsets") for (const [at] of spans) found.offsets.push(offset + at);
    if (!found.binary) found.lines.push({ number, offset, bytes, spans });
  }

  private countLines(bytes: Buffer): void {
    if (!this.wantsLines || this.found.binary) return;
    for (let at = bytes.indexOf(NEWLINE); at >= 0; at = bytes.indexOf(NEWLINE, at + 1)) this.number++;
  }

  private startOfLine(bytes: Buffer, from: number): number {
    let at = from;
    while (at > 0 && bytes[at - 1] !== NEWLINE && bytes[at - 1] !== this.otherEnd) at--;
    return at;
  }

  private endOfLine(bytes: Buffer, from: number): number {
    let at = from;
    while (at < bytes.length && bytes[at] !== NEWLINE && bytes[at] !== this.otherEnd) at++;
    return at;
  }
}
