import { LRUCache } from "lru-cache";
import { GiB } from "../../util/sizes.js";
import type { Codec } from "../codec/codec.js";
import type { Frame } from "../frame.js";
import type { FrameCache, Range } from "./frame-cache.js";

const MAX_PASSES = 8;
const ABANDONED_AFTER_MS = 30_000;

/** A frame that is being read through. */
interface Pass {
  readonly bytes: Buffer;
  unread: number;
}

/** The cache for a codec that decodes frames only whole. */
export class WholeFrameCache implements FrameCache {
  readonly counters = { hits: 0, misses: 0, bytesDecoded: 0 };
  private readonly hot: LRUCache<Frame, Buffer>;
  /** Frames too large for `hot` stay here until they are read through, or each read would decode them again. */
  private readonly passes = new LRUCache<Frame, Pass>({
    max: MAX_PASSES,
    maxSize: GiB,
    sizeCalculation: (pass) => pass.bytes.length,
    ttl: ABANDONED_AFTER_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });
  private readonly decoding = new Map<Frame, Promise<Buffer>>();

  constructor(
    private readonly codec: Codec,
    capacity: number,
  ) {
    this.hot = new LRUCache({ maxSize: Math.max(capacity, 1), sizeCalculation: (bytes) => bytes.length });
  }

  get size(): number {
    return this.hot.calculatedSize;
  }

  read(range: Range): Buffer | Promise<Buffer> {
    const { frame } = range;
    const bytes = this.hot.get(frame) ?? this.passes.get(frame)?.bytes;
    if (bytes) {
      this.counters.hits++;
      return this.serve(range, bytes);
    }
    this.counters.misses++;
    let decoding = this.decoding.get(frame);
    if (!decoding) {
      decoding = this.decode(frame).finally(() => this.decoding.delete(frame));
      this.decoding.set(frame, decoding);
    }
    return decoding.then((decoded) => this.serve(range, decoded));
  }

  prepare(): boolean {
    return false;
  }

  close(): void {
    this.hot.clear();
    this.passes.clear();
  }

  private async decode(frame: Frame): Promise<Buffer> {
    const bytes = await frame.decode(this.codec);
    this.counters.bytesDecoded += bytes.length;
    if (bytes.length <= this.hot.maxSize) this.hot.set(frame, bytes);
    else this.passes.set(frame, { bytes, unread: bytes.length });
    return bytes;
  }

  private serve({ frame, start, length }: Range, bytes: Buffer): Buffer {
    const pass = this.passes.peek(frame);
    if (pass) {
      pass.unread -= length;
      if (pass.unread <= 0 && start + length === frame.length) this.passes.delete(frame);
    }
    return bytes.subarray(start, start + length);
  }
}
