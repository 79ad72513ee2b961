import { setTimeout as sleep } from "node:timers/promises";
import { LRUCache } from "lru-cache";
import { Gate } from "../../util/gate.js";
import { GiB, MiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";
import type { Codec } from "../codec/codec.js";
import type { Frame } from "../frame.js";
import type { FrameCache, Range } from "./frame-cache.js";

const MAX_OVERSIZED = 8;
const ABANDONED_AFTER_MS = 30_000;
/** Larger frames are decoded one at a time, and only when there is room for them. */
const LARGE_FRAME = 16 * MiB;
/** A frame that was read from this recently is still being read. */
const IN_USE_MS = 100;
/** A slow reader holds up the next large frame no longer than this. */
const PATIENCE_MS = 2000;
const RETRY_MS = 5;

interface Decoded {
  readonly bytes: Buffer;
  /** Bytes not yet served. At 0 the reader, or the kernel's page cache, has them all. */
  unread: number;
  usedAt: number;
}

const sizeCalculation = ({ bytes }: Decoded) => bytes.length;

/** The cache for a codec that decodes frames only whole. */
export class WholeFrameCache implements FrameCache {
  readonly counters = { hits: 0, misses: 0, bytesDecoded: 0 };
  private readonly kept: LRUCache<Frame, Decoded>;
  /** Frames too large for `kept` stay here until they are read through, or each read would decode them again. */
  private readonly oversized = new LRUCache<Frame, Decoded>({
    max: MAX_OVERSIZED,
    maxSize: GiB,
    sizeCalculation,
    ttl: ABANDONED_AFTER_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });
  private readonly decoding = new Map<Frame, Promise<Decoded>>();
  private readonly decodedBefore = new WeakSet<Frame>();
  private readonly largeFrames = new Gate();

  constructor(
    private readonly codec: Codec,
    private readonly capacity: number,
  ) {
    this.kept = new LRUCache({ maxSize: Math.max(capacity, 1), sizeCalculation });
  }

  get size(): number {
    return this.kept.calculatedSize;
  }

  read(range: Range): Buffer | Promise<Buffer> {
    const { frame } = range;
    const held = this.homeOf(frame).get(frame);
    if (held) {
      this.counters.hits++;
      return this.serve(range, held);
    }
    this.counters.misses++;
    let decoding = this.decoding.get(frame);
    if (!decoding) {
      decoding = frame.length > LARGE_FRAME ? this.decodeInTurn(frame) : this.decode(frame);
      decoding = decoding.finally(() => this.decoding.delete(frame));
      this.decoding.set(frame, decoding);
    }
    return decoding.then((decoded) => this.serve(range, decoded));
  }

  prepare(): boolean {
    return false;
  }

  keepOnly(isWanted: (frame: Frame) => boolean): void {
    for (const frame of [...this.kept.keys()]) if (!isWanted(frame)) this.kept.delete(frame);
  }

  close(): void {
    this.kept.clear();
    this.oversized.clear();
  }

  private homeOf(frame: Frame): LRUCache<Frame, Decoded> {
    return frame.length <= this.capacity ? this.kept : this.oversized;
  }

  /** Readers who pushed each other's frames out would have them decoded again for every read. */
  private decodeInTurn(frame: Frame): Promise<Decoded> {
    const { kept, capacity } = this;
    const room = Math.max(0, capacity - frame.length);
    return this.largeFrames.pass(async () => {
      const deadline = performance.now() + PATIENCE_MS;
      while (this.largeBytesInUse() > room && performance.now() < deadline) await sleep(RETRY_MS);
      if (this.homeOf(frame) === kept) while (kept.calculatedSize > room) kept.pop();
      return this.decode(frame);
    });
  }

  private largeBytesInUse(): number {
    const since = performance.now() - IN_USE_MS;
    const held = [...this.kept.values(), ...this.oversized.values()];
    return sum(held, ({ bytes, usedAt }) => (bytes.length > LARGE_FRAME && usedAt > since ? bytes.length : 0));
  }

  private async decode(frame: Frame): Promise<Decoded> {
    const [bytes, home] = [await frame.decode(this.codec), this.homeOf(frame)];
    this.counters.bytesDecoded += bytes.length;
    // Needed a second time, so it is hot: nothing else is keeping these bytes.
    const isHot = home === this.kept && this.decodedBefore.has(frame);
    const decoded = { bytes, unread: isHot ? Number.POSITIVE_INFINITY : bytes.length, usedAt: performance.now() };
    this.decodedBefore.add(frame);
    home.set(frame, decoded);
    return decoded;
  }

  private serve({ frame, start, length }: Range, decoded: Decoded): Buffer {
    decoded.usedAt = performance.now();
    decoded.unread -= length;
    if (decoded.unread <= 0 && start + length === frame.length) this.homeOf(frame).delete(frame);
    return decoded.bytes.subarray(start, start + length);
  }
}
