import { createHash } from "node:crypto";
import { join } from "node:path";
import type { Disk, OutputFile } from "../util/disk.js";
import { EvrfsError } from "../util/errors.js";
import { MiB } from "../util/sizes.js";
import { inParallel, using } from "../util/task.js";
import type { Codec } from "./codec/codec.js";
import { packageName } from "./data-folder.js";
import { Frame } from "./frame.js";
import { BLOCK_SIZE, MAX_FRAME_LENGTH, MAX_PACKAGE_SIZE, MAX_PACKAGES } from "./limits.js";
import type { FrameRow } from "./manifest/layout.js";
import { PackageFile } from "./package-file.js";

const MAX_FRAMES_IN_FLIGHT = 8;
const MAX_BYTES_IN_FLIGHT = 96 * MiB;
const READ_BACK_LANES = 4;

export interface WriterOptions {
  readonly disk: Disk;
  readonly codec: Codec;
  readonly level?: number;
  /** Packages are written as `<folder>/<set>_<number>`. */
  readonly folder: string;
  readonly set: string;
  readonly firstPackage?: number;
  readonly maxPackageSize?: number;
}

/** Where an asset went. `frame` counts this writer's frames, and is final once the writer has finished. */
export interface Placement {
  frame: number;
  readonly offset: number;
  readonly size: number;
}

interface QueuedFrame {
  readonly length: number;
  readonly compressed: Promise<Buffer>;
}

/** Packs assets into frames and frames into packages, as the game needs them. Frames compress in parallel. */
export class PackageWriter {
  readonly frames: FrameRow[] = [];
  readonly packageSizes: number[] = [];
  /** For each frame, the hash of what it must decode to; none for a frame that was copied. */
  private readonly digests: (string | undefined)[] = [];
  private readonly queue: QueuedFrame[] = [];
  private bytesInFlight = 0;
  private shared: { bytes: Buffer; placement: Placement }[] = [];
  private sharedSize = 0;
  private lastSmallFrame: number | undefined;
  private file: OutputFile | undefined;

  constructor(private readonly options: WriterOptions) {}

  /** Small assets share a frame with their neighbours; a large one gets its own. */
  async add(bytes: Buffer): Promise<Placement> {
    const size = bytes.length;
    if (size > MAX_FRAME_LENGTH) throw new EvrfsError("EFBIG", "an asset may be at most 1 GiB");
    if (size > BLOCK_SIZE) return { frame: await this.compress(bytes), offset: 0, size };
    if (this.sharedSize + size > BLOCK_SIZE) await this.endGroup();
    const placement = { frame: -1, offset: this.sharedSize, size };
    this.shared.push({ bytes, placement });
    this.sharedSize += size;
    return placement;
  }

  /** Ends the shared frame, so that the next small asset starts another. */
  async endGroup(): Promise<void> {
    const { shared, sharedSize } = this;
    if (shared.length === 0) return;
    this.shared = [];
    this.sharedSize = 0;
    // Empty assets need a data frame too, and a frame of length 0 would be an end row.
    const pieces = shared.map(({ bytes }) => bytes);
    const existing = sharedSize === 0 ? this.lastSmallFrame : undefined;
    const frame = existing ?? (await this.compress(Buffer.concat(pieces, Math.max(sharedSize, 1))));
    for (const { placement } of shared) placement.frame = frame;
  }

  /** Adds a frame as it is, and returns its number. */
  copyFrame(compressed: Buffer, length: number): Promise<number> {
    return this.enqueue(length, undefined, () => Promise.resolve(compressed));
  }

  /** Writes and syncs everything, then reads it back. */
  async finish(signal?: AbortSignal): Promise<void> {
    await this.endGroup();
    while (this.queue.length > 0) await this.writeOldest();
    await this.closePackage();
    for (const index of this.packageSizes.keys()) await this.readBack(this.numberOf(index), signal);
  }

  /** Lets go of the open package after a failure. The caller removes the folder. */
  async abandon(): Promise<void> {
    await Promise.allSettled([...this.queue.map(({ compressed }) => compressed), this.file?.close()]);
  }

  private compress(plain: Buffer): Promise<number> {
    const { codec, level } = this.options;
    return this.enqueue(plain.length, createHash("sha256").update(plain).digest("hex"), () =>
      codec.encode(plain, level),
    );
  }

  private async enqueue(length: number, digest: string | undefined, start: () => Promise<Buffer>): Promise<number> {
    const isFull = () => this.queue.length >= MAX_FRAMES_IN_FLIGHT || this.bytesInFlight + length > MAX_BYTES_IN_FLIGHT;
    while (this.queue.length > 0 && isFull()) await this.writeOldest();
    const compressed = start();
    // A failure is met in order, by writeOldest.
    compressed.catch(() => {});
    this.queue.push({ length, compressed });
    this.bytesInFlight += length;
    if (length <= BLOCK_SIZE) this.lastSmallFrame = this.digests.length;
    return this.digests.push(digest) - 1;
  }

  private async writeOldest(): Promise<void> {
    const { length, compressed } = this.queue.shift() as QueuedFrame;
    const bytes = await compressed;
    const used = this.packageSizes.at(-1) ?? 0;
    const fits = used + bytes.length <= (this.options.maxPackageSize ?? MAX_PACKAGE_SIZE);
    const file = this.file && fits ? this.file : await this.startPackage();
    await file.append(bytes);
    const index = this.packageSizes.length - 1;
    const offset = this.packageSizes[index] as number;
    this.frames.push({ package: this.numberOf(index), offset, compressed: bytes.length, length });
    this.packageSizes[index] = offset + bytes.length;
    this.bytesInFlight -= length;
  }

  private async startPackage(): Promise<OutputFile> {
    await this.closePackage();
    const number = this.numberOf(this.packageSizes.length);
    if (number >= MAX_PACKAGES) {
      throw new EvrfsError("EFBIG", `${this.options.set}: a set may have at most ${MAX_PACKAGES} packages`);
    }
    this.file = await this.options.disk.create(this.pathOf(number));
    this.packageSizes.push(0);
    return this.file;
  }

  private async closePackage(): Promise<void> {
    await this.file?.sync();
    await this.file?.close();
    this.file = undefined;
  }

  private readBack(number: number, signal?: AbortSignal): Promise<void> {
    const scratch = Array.from({ length: READ_BACK_LANES }, () => Buffer.allocUnsafeSlow(BLOCK_SIZE));
    const frames = [...this.frames.entries()].filter(([, row]) => row.package === number);
    return using(new PackageFile(this.pathOf(number)), (file) =>
      inParallel(frames, READ_BACK_LANES, async ([index, row], lane) => {
        signal?.throwIfAborted();
        const hash = createHash("sha256");
        const pieces = new Frame(index, row, file).pieces(this.options.codec, scratch[lane] as Buffer);
        const expected = this.digests[index];
        for await (const piece of pieces) if (expected) hash.update(piece);
        if (expected && hash.digest("hex") !== expected) {
          throw new EvrfsError("EIO", `${file.path}: frame ${index} does not read back as it was written`);
        }
      }),
    );
  }

  private numberOf(index: number): number {
    return (this.options.firstPackage ?? 0) + index;
  }

  private pathOf(number: number): string {
    return join(this.options.folder, packageName(this.options.set, number));
  }
}
