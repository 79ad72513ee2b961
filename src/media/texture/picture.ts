// PNG and JPEG files, as people save them.

import { crc32 } from "node:zlib";
import { explain } from "../../util/errors.js";
import { Malformed } from "../own-asset.js";
import type { Pixels } from "./pixels.js";
import { PNG_SIGNATURE } from "./png.js";
import { checkLimits } from "./shape.js";

const JPEG_SIGNATURE = Buffer.from([0xff, 0xd8, 0xff]);
const PIXEL_CHUNKS = ["IHDR", "PLTE", "tRNS", "IDAT", "IEND"];
const CHUNK_FRAME = 12;

export interface Picture extends Pixels {
  /** False if its file has no alpha, and so says nothing about it. */
  readonly hasAlpha: boolean;
}

/** Goes by the first bytes, since programs save one format under the other's name. */
export function pictureFormat(start: Buffer): "PNG" | "JPEG" | undefined {
  const startsWith = (signature: Buffer) => start.subarray(0, signature.length).equals(signature);
  if (startsWith(PNG_SIGNATURE)) return "PNG";
  return startsWith(JPEG_SIGNATURE) ? "JPEG" : undefined;
}

/** The numbers in the file, with no colour profile applied: a texture is often data. */
export async function readPicture(file: Buffer): Promise<Picture> {
  const format = pictureFormat(file);
  const input = format === "PNG" ? pixelChunks(file) : file;
  const { default: sharp } = await import("sharp");
  const damaged = (error: unknown): never => {
    throw new Malformed(`it is a damaged ${format} (${explain(error).trim().split("\n").at(-1)})`);
  };
  const image = sharp(input, { ignoreIcc: true, autoOrient: true, failOn: "error", limitInputPixels: false });
  const { hasAlpha, ...sides } = await image.metadata().catch(damaged);
  checkLimits({ width: sides.width, height: sides.height });
  const rgba = image.toColourspace("srgb").ensureAlpha().raw({ depth: "uchar" });
  const { data, info } = await rgba.toBuffer({ resolveWithObject: true }).catch(damaged);
  return { width: info.width, height: info.height, data, hasAlpha };
}

/** The PNG less its profiles, text and whatever else could sway or stop a decoder. */
function pixelChunks(file: Buffer): Buffer {
  const kept: Buffer[] = [PNG_SIGNATURE];
  for (let at = PNG_SIGNATURE.length, tag = ""; tag !== "IEND"; ) {
    const length = at + CHUNK_FRAME <= file.length ? file.readUInt32BE(at) + CHUNK_FRAME : file.length;
    if (at + length > file.length) throw new Malformed("it is a PNG that is cut short");
    const chunk = file.subarray(at, at + length);
    at += length;
    tag = chunk.toString("latin1", 4, 8);
    if (!PIXEL_CHUNKS.includes(tag)) continue;
    if (crc32(chunk.subarray(4, -4)) !== chunk.readUInt32BE(length - 4)) {
      throw new Malformed(`it is a damaged PNG (the checksum of its ${tag} chunk is wrong)`);
    }
    kept.push(chunk);
  }
  return Buffer.concat(kept);
}
