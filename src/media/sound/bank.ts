import { type Content, contentOfBytes, readContent } from "../../util/content.js";
import { GiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";
import { formatSize } from "../../util/text.js";
import { Malformed } from "../own-asset.js";
import { CHUNK_HEADER, type Chunk, chunkHeader, findChunk, rangeOf, readChunks } from "./chunks.js";
import { readSources, type Source, updateSource } from "./hierarchy.js";

/** The engine's own header, before the .bnk. */
export const BANK_AT = 16;
export const ALIGNMENT = 16;
export const KNOWN_VERSION = 134;
const INDEX_ROW = 12;
const MAX_ASSET = GiB;

/** Where in the asset a sound's .wem lies. */
export interface Entry {
  readonly id: number;
  readonly offset: number;
  readonly size: number;
}

export interface Replacement {
  readonly codec: number;
  readonly wem: Buffer;
}

export function checkBankSize(size: number): void {
  if (size > MAX_ASSET) throw new Malformed(`it would make the bank larger than ${formatSize(MAX_ASSET)}`);
}

/** A CWWiseSoundBankResource. Opening one reads its index alone. */
export class Bank {
  private constructor(
    readonly asset: Content,
    /** Where the .bnk ends. */
    readonly end: number,
    readonly version: number,
    readonly chunks: readonly Chunk[],
    readonly entries: readonly Entry[],
  ) {}

  static async open(asset: Content): Promise<Bank> {
    const head = await readContent(asset, 0, BANK_AT + CHUNK_HEADER + 4);
    if (!/^.{16}BKHD.{8}/s.test(head.toString("latin1"))) throw new Malformed("it does not hold a Wwise bank");
    const end = BANK_AT + Number(head.readBigUInt64LE(0));
    if (end > asset.size) throw new Malformed("the bank is shorter than its header says");
    const chunks = await readChunks(rangeOf(asset, 0, end), BANK_AT);
    const last = chunks.at(-1);
    if (!last || last.offset + last.statedSize !== end)
      throw new Malformed("the bank's chunks do not end where it does");
    if (new Set(chunks.map(({ tag }) => tag)).size < chunks.length) throw new Malformed("the bank has a chunk twice");
    return new Bank(asset, end, head.readUInt32LE(BANK_AT + CHUNK_HEADER), chunks, await readIndex(chunks));
  }

  wem({ offset, size }: Entry): Content {
    return rangeOf(this.asset, offset, size);
  }

  /** Only for a bank of the known version. */
  async sources(): Promise<Map<number, Source[]>> {
    const hirc = findChunk(this.chunks, "HIRC");
    return hirc ? readSources(await readContent(hirc.body)) : new Map();
  }

  /** The asset with some sounds replaced, by id. Whatever else it holds is kept. */
  async rebuilt(replacements: ReadonlyMap<number, Replacement>): Promise<Buffer> {
    const made = { ...(await this.#soundChunks(replacements)), HIRC: await this.#updatedHierarchy(replacements) };
    const bodies = new Map(Object.entries(made));
    const parts: Buffer[] = [];
    for (const chunk of this.chunks) {
      const body = bodies.get(chunk.tag) ?? (await readContent(chunk.body));
      parts.push(chunkHeader(chunk.tag, body.length), body);
    }
    const head = await readContent(this.asset, 0, BANK_AT);
    head.writeBigUInt64LE(BigInt(sum(parts, (part) => part.length)));
    return Buffer.concat([head, ...parts, await readContent(rangeOf(this.asset, this.end))]);
  }

  async #soundChunks(replacements: ReadonlyMap<number, Replacement>): Promise<{ DIDX: Buffer; DATA: Buffer }> {
    const index = Buffer.alloc(INDEX_ROW * this.entries.length);
    const wems = this.entries.map((entry) => {
      const replacement = replacements.get(entry.id);
      return { id: entry.id, wem: replacement ? contentOfBytes(replacement.wem) : this.wem(entry) };
    });
    const rest = this.asset.size - (findChunk(this.chunks, "DATA")?.statedSize ?? 0);
    checkBankSize(rest + sum(wems, ({ wem }) => wem.size + ALIGNMENT));
    const parts: Buffer[] = [];
    let end = 0;
    for (const [row, { id, wem }] of wems.entries()) {
      const padding = Buffer.alloc(-end & (ALIGNMENT - 1));
      for (const [field, value] of [id, end + padding.length, wem.size].entries()) {
        index.writeUInt32LE(value, INDEX_ROW * row + 4 * field);
      }
      parts.push(padding, await readContent(wem));
      end += padding.length + wem.size;
    }
    return { DIDX: index, DATA: Buffer.concat(parts) };
  }

  async #updatedHierarchy(replacements: ReadonlyMap<number, Replacement>): Promise<Buffer | undefined> {
    const chunk = findChunk(this.chunks, "HIRC");
    if (!chunk) return undefined;
    const hirc = await readContent(chunk.body);
    const sources = readSources(hirc);
    for (const [id, { codec, wem }] of replacements) {
      for (const source of sources.get(id) ?? []) updateSource(hirc, source, codec, wem.length);
    }
    return hirc;
  }
}

async function readIndex(chunks: readonly Chunk[]): Promise<Entry[]> {
  const [index, data] = [findChunk(chunks, "DIDX"), findChunk(chunks, "DATA")];
  if (!index) return [];
  if (index.statedSize % INDEX_ROW !== 0) throw new Malformed("the bank's DIDX chunk ends within a row");
  const rows = await readContent(index.body);
  const seen = new Set<number>();
  return Array.from({ length: rows.length / INDEX_ROW }, (_, row) => {
    const field = (number: number) => rows.readUInt32LE(INDEX_ROW * row + 4 * number);
    const [id, offset, size] = [field(0), field(1), field(2)];
    if (!data || offset + size > data.statedSize) throw new Malformed(`sound ${id} lies outside the bank's DATA chunk`);
    if (seen.has(id)) throw new Malformed(`the bank lists sound ${id} twice`);
    seen.add(id);
    return { id, offset: data.offset + offset, size };
  });
}
