// zip.js reads the directory. zlib inflates and checks the entries, in a third of the time that zip.js' streams take.

import { basename } from "node:path";
import { promisify } from "node:util";
import { constants, crc32, inflateRaw, inflateRawSync } from "node:zlib";
import * as zip from "@zip.js/zip.js/lib/zip-core-native.js";
import { LRUCache } from "lru-cache";
import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import type { Content, FileContent } from "../../util/content.js";
import { EvrfsError, errorCode, explain } from "../../util/errors.js";
import { MiB } from "../../util/sizes.js";
import type { Soon } from "../../util/soon.js";
import { inParallel, meter, sum } from "../../util/task.js";
import { formatCount } from "../../util/text.js";
import type { IgnoredFile, ModSource } from "./source.js";

const MAX_ENTRIES = 1_000_000;
const [STORED, DEFLATE, DEFLATE64] = [0, 8, 9];
const METHOD_NAMES: Record<number, string> = { 12: "bzip2", 14: "LZMA", 93: "zstd", 95: "xz", 98: "PPMd" };
/** The header before an entry's bytes. */
const LOCAL = { magic: 0x04034b50, nameSize: 26, extraSize: 28, size: 30 };
const CACHE_SIZE = 16 * MiB;
/** Enough for the headers that warnings look at, and the stored bytes that nearly always give that much. */
const [HEAD_SIZE, HEAD_STORED] = [256, 1024];
const LANES = 3;
const AGAIN = "Download it again.";
const inflate = promisify(inflateRaw);

class FileReader extends zip.Reader<FileContent> {
  constructor(private readonly file: FileContent) {
    super(file);
    this.size = file.size;
  }

  override async readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    // A copy of its own, because zip.js looks at the whole buffer behind an array.
    const bytes = this.file.read(offset, length);
    return bytes.length === bytes.buffer.byteLength ? new Uint8Array(bytes.buffer) : new Uint8Array(bytes);
  }
}

export async function openZip(file: FileContent): Promise<ModSource> {
  const location = file.path;
  const unpacked = new Unpacked(file);
  const files: { path: string; content: EntryContent }[] = [];
  const ignored: IgnoredFile[] = [];
  for (const entry of await entriesOf(file)) {
    if (entry.directory || entry.filename.endsWith("\\")) continue;
    const path = entry.filename
      .split(/[/\\]/)
      .filter((step) => step !== "" && step !== ".")
      .join("/");
    refuseUnreadable(location, entry);
    if (isLink(entry)) ignored.push({ path, reason: "a link" });
    else files.push({ path, content: new EntryContent(entry, unpacked) });
  }
  return {
    location,
    name: basename(location).replace(/(?<=.)\.zip$/i, ""),
    files,
    ignored,
    check(options, readLater) {
      const all = files.map(({ content }) => content);
      // Checking now what the cache cannot hold until then would inflate it twice.
      const fits = sum(all, ({ size }) => size) <= CACHE_SIZE;
      const unread = all.filter((content) => !content.isChecked && (fits || !readLater?.has(content)));
      const advance = meter(
        options,
        sum(unread, ({ size }) => size),
      );
      return inParallel(unread, LANES, async (content) => advance((await content.whole(fits)).length));
    },
    close: () => unpacked.clear(),
  };
}

async function entriesOf(file: FileContent): Promise<zip.Entry[]> {
  const reader = new zip.ZipReader(new FileReader(file), { useWebWorkers: false, filenameValidation: "tolerant" });
  const onprogress = (_: number, total: number) => {
    if (total <= MAX_ENTRIES) return undefined;
    throw new EvrfsError("EFBIG", `${file.path}: a zip may have at most ${formatCount(MAX_ENTRIES)} entries`);
  };
  try {
    const entries: zip.Entry[] = [];
    for await (const entry of reader.getEntriesGenerator({ onprogress })) entries.push(entry);
    return entries;
  } catch (cause) {
    if (cause instanceof EvrfsError || errorCode(cause)) throw cause;
    const fault = {
      [zip.ERR_SPLIT_ZIP_FILE]: "is one part of a split zip. Unpack it first.",
      [zip.ERR_ENCRYPTED_CENTRAL_DIRECTORY]: "needs a password. Unpack it first.",
    }[explain(cause)];
    throw new EvrfsError("EIO", `${file.path} ${fault ?? `is cut short, or is no zip. ${AGAIN}`}`, { cause });
  }
}

function refuseUnreadable(location: string, entry: zip.FileEntry): void {
  const { filename, compressionMethod: method } = entry;
  if (entry.encrypted) throw new EvrfsError("EACCES", `${location} needs a password. Unpack it first.`);
  if (![STORED, DEFLATE, DEFLATE64].includes(method)) {
    const name = METHOD_NAMES[method] ?? `method ${method}`;
    throw new EvrfsError(
      "ENOTSUP",
      `${location}: ${filename} is compressed with ${name}, which evrfs does not read. Unpack it first.`,
    );
  }
  if (Math.max(entry.uncompressedSize, entry.compressedSize) > MAX_FRAME_LENGTH)
    throw new EvrfsError("EFBIG", `${location}: ${filename} is over the limit of 1 GiB`);
}

function isLink({ externalFileAttributes }: zip.Entry): boolean {
  return ((externalFileAttributes >>> 16) & 0o170000) === 0o120000;
}

/** Only its head is given before its checksum has been seen. Any other read inflates it whole. */
class EntryContent implements Content {
  readonly size: number;
  isChecked = false;

  constructor(
    private readonly entry: zip.FileEntry,
    private readonly unpacked: Unpacked,
  ) {
    this.size = entry.uncompressedSize;
  }

  read(offset: number, length: number): Soon<Buffer> {
    const end = Math.min(offset + length, this.size);
    const head = end <= HEAD_SIZE && end < this.size ? headOf(this.unpacked.file, this.entry) : undefined;
    if (head && end <= head.length) return head.subarray(offset, end);
    return this.whole(end - offset < this.size).then((bytes) => bytes.subarray(offset, end));
  }

  /** `keep` says that it will be read again. Keeping the others too would only make work for the garbage collector. */
  async whole(keep: boolean): Promise<Buffer> {
    const bytes = await this.unpacked.get(this.entry, keep);
    this.isChecked = true;
    return bytes;
  }
}

/** The entries that were read last. One that is too large for the cache is kept until the next such one. */
class Unpacked {
  private readonly recent = new LRUCache<zip.FileEntry, Promise<Buffer>>({ maxSize: CACHE_SIZE });
  private large: { entry: zip.FileEntry; bytes: Promise<Buffer> } | undefined;

  constructor(readonly file: FileContent) {}

  get(entry: zip.FileEntry, keep: boolean): Promise<Buffer> {
    const known = entry === this.large?.entry ? this.large.bytes : this.recent.get(entry);
    if (known) return known;
    const bytes = unpack(this.file, entry).catch((cause: unknown) => {
      const message = `${this.file.path} is damaged: ${entry.filename}: ${faultOf(cause)}. ${AGAIN}`;
      throw new EvrfsError("EIO", message, { cause });
    });
    if (!keep) return bytes;
    if (entry.uncompressedSize >= CACHE_SIZE) this.large = { entry, bytes };
    else this.recent.set(entry, bytes, { size: entry.uncompressedSize + 1 });
    return bytes;
  }

  clear(): void {
    this.recent.clear();
    this.large = undefined;
  }
}

async function unpack(file: FileContent, entry: zip.FileEntry): Promise<Buffer> {
  const bytes = await (entry.compressionMethod === DEFLATE64 ? unpackSlowly(entry) : unpackWithZlib(file, entry));
  if (bytes.length !== entry.uncompressedSize) throw new Error(zip.ERR_INVALID_UNCOMPRESSED_SIZE);
  if (crc32(bytes) !== entry.signature) throw new Error("its checksum (CRC) is wrong");
  return bytes;
}

/** Undefined if that fails, so that a whole read says why. */
function headOf(file: FileContent, entry: zip.FileEntry): Buffer | undefined {
  if (entry.compressionMethod === DEFLATE64) return undefined;
  try {
    const stored = readStored(file, entry, HEAD_STORED);
    return entry.compressionMethod === STORED
      ? stored
      : inflateRawSync(stored, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return undefined;
  }
}

function readStored(file: FileContent, entry: zip.FileEntry, most = entry.compressedSize): Buffer {
  const header = file.read(entry.offset, LOCAL.size);
  if (header.length < LOCAL.size || header.readUInt32LE(0) !== LOCAL.magic) throw new Error("its header is missing");
  const start = entry.offset + LOCAL.size + header.readUInt16LE(LOCAL.nameSize) + header.readUInt16LE(LOCAL.extraSize);
  return file.read(start, Math.min(most, entry.compressedSize));
}

async function unpackWithZlib(file: FileContent, entry: zip.FileEntry): Promise<Buffer> {
  const stored = readStored(file, entry);
  if (entry.compressionMethod === STORED) return stored;
  const size = entry.uncompressedSize;
  // The stated size bounds the output, but is not allocated on its word alone.
  const chunkSize = Math.max(constants.Z_MIN_CHUNK, Math.min(size + 1, 16 * stored.length));
  return inflate(stored, { chunkSize, maxOutputLength: Math.max(size, 1) });
}

/** For Deflate64, which Windows uses for large files and zlib lacks. */
async function unpackSlowly(entry: zip.FileEntry): Promise<Buffer> {
  const pieces: Uint8Array[] = [];
  let room = entry.uncompressedSize;
  const write = (piece: Uint8Array) => {
    room -= piece.length;
    if (room < 0) throw new Error(zip.ERR_INVALID_UNCOMPRESSED_SIZE);
    pieces.push(piece);
  };
  await entry.getData(new WritableStream({ write }));
  return Buffer.concat(pieces);
}

function faultOf(cause: unknown): string {
  const isWrongSize =
    errorCode(cause) === "ERR_BUFFER_TOO_LARGE" || explain(cause) === zip.ERR_INVALID_UNCOMPRESSED_SIZE;
  if (isWrongSize) return "it does not have the size that the zip states";
  // zlib's error numbers are not the system's.
  return errorCode(cause)?.startsWith("Z_") ? (cause as Error).message : explain(cause);
}
