import { hashName } from "../../archive/symbol.js";
import { type Content, readContent } from "../../util/content.js";
import { formatCount } from "../../util/text.js";
import type { Item, MediaKind, SavedPart } from "../kind.js";
import { madeContent } from "../made.js";
import { faultsFrom, Malformed, OwnAsset, unlessMalformed } from "../own-asset.js";
import { indent, indentedSize } from "./indent.js";
import { checkTextSize, decodeText, minify, readText } from "./syntax.js";

const LENGTH_AT = 8;
const PATH_AT = 0x20;
const HEADER = 0x220;

export interface JsonFacts {
  /** Of the indented text. */
  readonly size: number;
  readonly name?: string;
}

const own = new OwnAsset("CJsonResource");

async function readAsset(asset: Content): Promise<{ header: Buffer; length: number; tokens: Buffer }> {
  if (asset.size < HEADER) throw new Malformed("it is shorter than a JSON asset's header");
  const header = await readContent(asset, 0, HEADER);
  const length = Number(header.readBigUInt64LE(LENGTH_AT));
  if (length > asset.size - HEADER) throw wrongLength(length, asset);
  checkTextSize(length);
  return { header, length, tokens: await tokensOf(decodeText(await readContent(asset, HEADER, length))) };
}

function wrongLength(length: number, asset: Content): Malformed {
  return new Malformed(
    `its header counts ${formatCount(length)} bytes of text, of ${formatCount(asset.size - HEADER)}`,
  );
}

/** Refuses what could be packed but never shown again. */
async function tokensOf(text: string): Promise<Buffer> {
  const tokens = await minify(text);
  checkTextSize(indentedSize(tokens), "indented, it is");
  return tokens;
}

async function savedTokens({ content }: SavedPart): Promise<Buffer> {
  return tokensOf(await readText(content));
}

/** The base name of the source file. A copied asset still has its original's, which the hash gives away. */
function nameFrom(header: Buffer, { file }: Item): string | undefined {
  const [path = ""] = header.toString("utf8", PATH_AT).split("\0", 1);
  const name = path.replace(/^.*[\\/]|\.json$/gis, "");
  return name !== "" && hashName(name) === file ? name : undefined;
}

async function headerFor(item: Item): Promise<Buffer> {
  const asset = own.find(item);
  if (asset && asset.size >= HEADER) return readContent(asset, 0, HEADER);
  const header = Buffer.alloc(HEADER);
  if (item.name !== undefined) header.write(`${item.name}.json`, PATH_AT, HEADER - PATH_AT - 1);
  return header;
}

export const jsonKind: MediaKind<JsonFacts> = {
  folder: "json",
  className: own.className,
  accepts: [".json"],
  canAdd: true,

  async describe(item) {
    const { header, tokens } = await readAsset(own.get(item));
    const name = nameFrom(header, item);
    return { size: indentedSize(tokens), ...(name !== undefined && { name }) };
  },
  nameIn: ({ name }) => name,
  parts: ({ size }) => [{ extension: ".json", size }],
  open: (item, { size }) => madeContent(size, async () => indent((await readAsset(own.get(item))).tokens)),
  keysOf: async (item) => [own.key(item)],

  async isUnchanged(item, saved) {
    const tokens = await savedTokens(saved);
    const asset = own.find(item);
    const packed = asset && (await unlessMalformed(readAsset(asset)));
    return packed?.tokens.equals(tokens) ?? false;
  },

  async convert(item, parts) {
    const saved = parts.at(-1);
    if (!saved) return { assets: [], warnings: [] };
    const tokens = await savedTokens(saved);
    const bytes = Buffer.concat([await headerFor(item), tokens]);
    bytes.writeBigUInt64LE(BigInt(tokens.length), LENGTH_AT);
    return { assets: [{ key: own.key(item), bytes }], warnings: [] };
  },

  check: (item) =>
    faultsFrom(async () => {
      const asset = own.get(item);
      const { length } = await readAsset(asset);
      return length === asset.size - HEADER ? [] : [wrongLength(length, asset).message];
    }),
};
