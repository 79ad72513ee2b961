import { copyInto } from "../../util/bytes.js";
import type { CompressedFrame, FrameStream } from "../codec/codec.js";
import { hasChecksum } from "../codec/frame-format.js";
import type { Frame } from "../frame.js";
import type { BackgroundDecoder } from "./background-decoder.js";
import { CHUNK_SIZE, type Chunk, ChunkStore, chunkAt, type Piece, POOLED_FROM } from "./chunk-store.js";
import { CHUNKS_AHEAD, Cursor } from "./cursor.js";
import type { FrameCache, Range } from "./frame-cache.js";
import { localPass, type Pass } from "./pass.js";

const MAX_PAUSED_CURSORS = 24;
const MAX_BUSY_CURSORS = 16;
const MAX_FINISHED_CURSORS = 12;

/** What is remembered of a frame after its bytes are gone. */
interface History {
  /** How many of its chunks have ever been decoded. */
  decoded: number;
  hasChecksum?: boolean;
  isCheckedFirst?: boolean;
}

/** The cache for a codec that streams. It decodes a chunk at a time, and no further than is needed or likely to be. */
export class StreamingCache implements FrameCache {
  readonly counters = { hits: 0, misses: 0, bytesDecoded: 0 };
  private readonly store: ChunkStore;
  /** Least recently used first. */
  private readonly cursors: Cursor[] = [];
  private readonly histories = new WeakMap<Frame, History>();
  private joined = Buffer.alloc(0);

  constructor(
    private readonly openStream: (frame: CompressedFrame) => FrameStream,
    capacity: number,
    private readonly background?: BackgroundDecoder,
  ) {
    this.store = new ChunkStore(capacity);
  }

  get size(): number {
    return this.store.size;
  }

  read(range: Range): Buffer | Promise<Buffer> {
    this.catchUp();
    const before = this.counters.bytesDecoded;
    const bytes = this.mustCheckFirst(range) ? undefined : this.readInLine(range);
    if (bytes && this.counters.bytesDecoded === before) this.counters.hits++;
    else this.counters.misses++;
    return bytes ?? this.readInTurns(range);
  }

  prepare({ frame, start }: Range): boolean {
    if (!this.background || frame.length < POOLED_FROM) return false;
    const first = chunkAt(start);
    const last = Math.min(first + CHUNKS_AHEAD - 1, chunkAt(frame.length - 1));
    if (this.find(frame, Math.max(start, last * CHUNK_SIZE))) return false;
    const cursor = this.nearestCursor(frame, last);
    // A guess is not worth a long way.
    if (cursor) return cursor.next >= first - 1 && cursor.headFor(last);
    const pass =
      first === 0 && this.cursors.filter(({ busy }) => busy).length < MAX_BUSY_CURSORS
        ? this.background.open(frame)
        : undefined;
    return pass !== undefined && this.openCursor(frame, pass).headFor(last);
  }

  keepOnly(isWanted: (frame: Frame) => boolean): void {
    this.store.keepOnly(isWanted);
  }

  close(): void {
    for (const cursor of this.cursors.splice(0)) cursor.close();
    this.background?.close();
    this.store.clear();
  }

  private catchUp(): void {
    for (const cursor of this.cursors) cursor.catchUp();
  }

  /** Damage may show only at a frame's end. Readers who would never get there, or a checksum, make that come first. */
  private mustCheckFirst({ frame, fillsFrame }: Range): boolean {
    if (frame.length <= CHUNK_SIZE) return false;
    const history = this.historyOf(frame);
    if (history.decoded > chunkAt(frame.length - 1)) return false;
    history.hasChecksum ??= hasChecksum(frame.readPrefix());
    history.isCheckedFirst = !fillsFrame || history.hasChecksum;
    return history.isCheckedFirst;
  }

  /** Answers if that takes no more than the one or two chunks that hold the range. */
  private readInLine({ frame, start, length }: Range): Buffer | undefined {
    const end = start + length;
    if (chunkAt(end - 1) - chunkAt(start) > 1) return undefined;
    for (let at = start; at < end; ) {
      const piece = this.find(frame, at) ?? this.decodeIfNext(frame, chunkAt(at));
      if (!piece) return undefined;
      const bytes = this.store.serve(piece, at, end);
      if (bytes.length === length) return bytes;
      // Copied now, because getting the next piece may recycle this one.
      if (this.joined.length < length) this.joined = Buffer.allocUnsafeSlow(length);
      at += copyInto(this.joined, bytes, at - start);
    }
    return this.joined.subarray(0, length);
  }

  private async readInTurns(range: Range): Promise<Buffer> {
    const { frame, start, length } = range;
    if (this.mustCheckFirst(range)) await this.withPiece(frame, frame.length - 1, () => {});
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      await this.withPiece(frame, start + done, (piece) => {
        done += copyInto(bytes, this.store.serve(piece, start + done, start + length), done);
      });
    }
    return bytes;
  }

  private async withPiece(frame: Frame, offset: number, use: (piece: Piece) => void): Promise<void> {
    const [piece, index] = [this.find(frame, offset), chunkAt(offset)];
    if (piece) use(piece);
    else await (this.nearestCursor(frame, index) ?? this.openCursor(frame)).waitFor(index, use);
  }

  private find(frame: Frame, offset: number): Piece | undefined {
    for (const cursor of this.cursors) {
      const chunk = cursor.frame === frame ? cursor.find(chunkAt(offset)) : undefined;
      if (chunk) return chunk;
    }
    return this.store.get(frame, offset);
  }

  private decodeIfNext(frame: Frame, index: number): Chunk | undefined {
    const cursor = this.nearestCursor(frame, index) ?? (index === 0 ? this.openCursor(frame) : undefined);
    return cursor?.next === index ? cursor.advance() : undefined;
  }

  /** Readers at different places in one frame each keep their own cursor. */
  private nearestCursor(frame: Frame, index: number): Cursor | undefined {
    let nearest: Cursor | undefined;
    for (const cursor of this.cursors) {
      const canReach = cursor.frame === frame && !cursor.finished && cursor.next <= index;
      if (canReach && cursor.next >= (nearest?.next ?? 0)) nearest = cursor;
    }
    if (nearest) this.cursors.push(...this.cursors.splice(this.cursors.indexOf(nearest), 1));
    return nearest;
  }

  /** A frame of one chunk that is needed now is quickest done here; a longer one is better off with the background decoder. */
  private passFor(frame: Frame): Pass {
    return (frame.length > CHUNK_SIZE ? this.background?.open(frame) : undefined) ?? localPass(this.openStream(frame));
  }

  private openCursor(frame: Frame, pass = this.passFor(frame)): Cursor {
    // Limited apart, so that a run of small frames cannot cost a slow reader its place in a large one.
    this.closeOldest(MAX_FINISHED_CURSORS, (cursor) => cursor.finished);
    this.closeOldest(MAX_PAUSED_CURSORS, (cursor) => !cursor.finished && !cursor.busy);
    const history = this.historyOf(frame);
    const cursor = new Cursor(frame, pass, this.store, (chunk, isPassedOver) => {
      this.counters.bytesDecoded += chunk.bytes.length;
      // Nobody has shown an interest in it, unless the frame is only being checked before it is read.
      if (isPassedOver && !history.isCheckedFirst) chunk.unread.fill(0);
      // Needed a second time, so it is hot: nothing else is keeping these bytes.
      if (chunk.index < history.decoded) chunk.unread.fill(Number.POSITIVE_INFINITY);
      else history.decoded++;
    });
    this.cursors.push(cursor);
    return cursor;
  }

  private closeOldest(limit: number, isOfKind: (cursor: Cursor) => boolean): void {
    for (const cursor of this.cursors.filter(isOfKind).slice(0, -limit)) {
      this.cursors.splice(this.cursors.indexOf(cursor), 1);
      cursor.close();
    }
  }

  private historyOf(frame: Frame): History {
    let history = this.histories.get(frame);
    if (!history) {
      history = { decoded: 0 };
      this.histories.set(frame, history);
    }
    return history;
  }
}
