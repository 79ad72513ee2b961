import { about, EvrfsError } from "../../../util/errors.js";
import { readLimited } from "../../../util/read-file.js";
import { MiB } from "../../../util/sizes.js";
import { Malformed } from "../../own-asset.js";
import { BitReader, type BitWriter, bitsFor, Transcriber } from "./bits.js";

const MAX_LIBRARY = 4 * MiB;
const SYNC_PATTERN = 0x564342;

/** The file of codebooks that Wwise's sounds refer to by number. */
export class CodebookLibrary {
  readonly #books: Buffer;
  /** The last of them is where the books end. */
  readonly #offsets: Buffer;

  constructor(readonly path: string) {
    const bytes = readLibrary(path);
    const end = bytes && bytes.length >= 4 ? bytes.readUInt32LE(bytes.length - 4) : Number.POSITIVE_INFINITY;
    if (!bytes || end > bytes.length - 8 || (bytes.length - end) % 4 !== 0) {
      throw new EvrfsError("EINVAL", `${path} is not a codebook library`);
    }
    this.#books = bytes.subarray(0, end);
    this.#offsets = bytes.subarray(end);
  }

  /** Writes a codebook as a setup header has it. */
  expand(number: number, to: BitWriter): void {
    if (4 * number + 8 > this.#offsets.length) throw new Malformed(`${this.path} has no codebook ${number}`);
    const [start, end] = [this.#offsets.readUInt32LE(4 * number), this.#offsets.readUInt32LE(4 * number + 4)];
    const from = new BitReader(this.#books.subarray(start, end), `codebook ${number} of ${this.path}`);
    const book = new Transcriber(from, to);
    to.write(SYNC_PATTERN, 24);
    const [dimensions, entries] = [book.copy(4, 16), book.copy(14, 24)];
    if (book.copy(1)) copyOrderedLengths(book, entries);
    else copyLengths(book, entries);
    if (book.copy(1, 4)) copyLookup(book, entries, dimensions);
  }
}

function readLibrary(path: string): Buffer | undefined {
  try {
    return readLimited(path, MAX_LIBRARY);
  } catch (error) {
    // Not ENOENT, which a mount would give as if the sound were missing.
    throw new EvrfsError("EIO", about(path, error).message, { cause: error });
  }
}

function copyOrderedLengths(book: Transcriber, entries: number): void {
  book.copy(5);
  for (let done = 0; done < entries; ) done += book.copy(bitsFor(entries - done));
}

function copyLengths(book: Transcriber, entries: number): void {
  const width = book.from.read(3);
  const isSparse = book.copy(1);
  for (let entry = 0; entry < entries; entry++) if (!isSparse || book.copy(1)) book.copy(width, 5);
}

function copyLookup(book: Transcriber, entries: number, dimensions: number): void {
  book.copyMany(4, 16); // Two floats: the least value, and the step.
  const width = book.count(4);
  book.copy(1);
  let values = 0;
  while (dimensions > 0 && (values + 1) ** dimensions <= entries) values++;
  book.copyMany(values, width);
}
