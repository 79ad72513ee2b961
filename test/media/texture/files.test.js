// Pictures as programs save them, and as they arrive damaged.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { pngOf, savedPixels, textureKind } from "../../../src/media/texture/kind.ts";
import { contentOfBytes, readContent } from "../../../src/util/content.ts";
import { decibels, pillow } from "../../support/decoders.js";
import {
  dds,
  picture,
  pixelsOfPng,
  png,
  pngChunk,
  smoothPicture,
  texture,
  textureAssets,
} from "../../support/forge-textures.js";
import { mutated, mutations } from "../../support/mutations.js";
import { runs } from "../../support/runs.js";
import { scratch } from "../../support/scratch.js";
import { isUnchanged, itemOf, itemWith, saving, shown } from "../../support/texture-item.js";

const CLEAN = picture(16, 8, (x, y) => [16 * x, 32 * y, 99, x < 4 ? 0 : 255 - y]);
const holding = ({ width, height, data }) => itemOf({ ...texture({ format: 29, width, height }), blocks: [[data]] });
const withChunks = (file, ...chunks) => Buffer.concat([file.subarray(0, 33), ...chunks, file.subarray(33)]);
const read = (file) => savedPixels(contentOfBytes(file));
const raw = ({ width, height, data }) => sharp(data, { raw: { width, height, channels: 4 } });

describe("the numbers in a file are taken as they are", () => {
  test("from whatever Pillow saves", async () => {
    const folder = scratch();
    const script = `import sys
from PIL import Image
rgba = Image.frombytes("RGBA", (16, 8), bytes.fromhex(sys.argv[2]))
def save(name, image, **options):
    path = f"{sys.argv[1]}/{name}"
    image.save(path, **options)
    meant = image if name.endswith(".dds") else Image.open(path)
    open(path + ".rgba", "wb").write(meant.convert("RGBA").tobytes())
for mode in "1 L LA RGB RGBA".split(): save(mode + ".png", rgba.convert(mode))
for mode in "L LA RGB RGBA".split(): save(mode + ".dds", rgba.convert(mode))
for bits in (1, 2, 4, 8): save(f"palette{bits}.png", rgba.quantize(2 ** bits), bits=bits)
save("keyed.png", rgba.convert("RGB"), transparency=(16, 32, 99))
save("keyed-grey.png", rgba.convert("L"), transparency=11)`;
    pillow(script, folder, CLEAN.data.toString("hex"));
    const names = readdirSync(folder).filter((name) => !name.endsWith(".rgba"));
    expect(names).toHaveLength(15);
    for (const name of names) {
      expect((await read(readFileSync(join(folder, name)))).data, name).toEqual(
        readFileSync(join(folder, `${name}.rgba`)),
      );
    }
  });

  test.each(
    Object.entries({
      interlaced: () => raw(CLEAN).png({ progressive: true }).toBuffer(),
      "16-bit": () => {
        const rows = [...CLEAN.data].flatMap((value, at) => (at % 64 ? [value, value] : [0, value, value]));
        const header = Buffer.from(png(CLEAN).subarray(16, 29)).fill(16, 8, 9);
        const chunks = [pngChunk("IHDR", header), pngChunk("IDAT", deflateSync(Buffer.from(rows)))];
        return Buffer.concat([png(CLEAN).subarray(0, 8), ...chunks, png(CLEAN).subarray(-12)]);
      },
      "with a colour profile": async () => {
        const { icc } = await sharp(await raw(CLEAN).withIccProfile("p3").png().toBuffer()).metadata();
        return withChunks(png(CLEAN), pngChunk("iCCP", Buffer.concat([Buffer.from("p3\0\0"), deflateSync(icc)])));
      },
      "with a gamma": () => withChunks(png(CLEAN), pngChunk("gAMA", Buffer.from([0, 1, 0x86, 0xa0]))),
      "with much text": () => withChunks(png(CLEAN), ...Array(99).fill(pngChunk("tEXt", Buffer.from("Comment\0text")))),
      "with bytes after its end": () => Buffer.concat([png(CLEAN), Buffer.from("\r\n")]),
    }),
  )("from a PNG that is %s", async (_, make) => {
    expect(await isUnchanged(holding(CLEAN), ".png", await make())).toBe(true);
  });

  test("from a JPEG, turned as it is shown, whatever its name", async () => {
    const smooth = smoothPicture(64, 32);
    const file = await raw(smooth).rotate(270).withMetadata({ orientation: 6 }).jpeg({ quality: 98 }).toBuffer();
    for (const name of [".jpg", ".png"]) {
      const { texture: after } = await saving(holding(picture(64, 32, () => [0, 0, 0])), { [name]: file });
      expect(decibels(smooth.data, after.blocks[0][0])).toBeGreaterThan(38);
    }
  });

  test("and go back into a PNG", async () => {
    expect(pixelsOfPng(await readContent(pngOf(await read(png(CLEAN)))))).toEqual(CLEAN);
  });
});

describe("a bad file is refused with its cause", async () => {
  const [PNG, DDS] = [png(smoothPicture(64)), dds(texture())];
  const JPEG = await raw(smoothPicture(200)).jpeg().toBuffer();
  const withField = (at, value) => {
    const file = Buffer.from(DDS);
    file.writeUInt32LE(value, at);
    return file;
  };
  const withRows = (length) =>
    Buffer.concat([PNG.subarray(0, 33), pngChunk("IDAT", deflateSync(Buffer.alloc(length))), PNG.subarray(-12)]);

  test.each([
    ["empty", "", /it is empty/],
    ["text", "<html>", /not a PNG, JPEG or DDS/],
    ["a GIF", "GIF89a", /not a PNG, JPEG or DDS/],
    ["half a PNG", PNG.subarray(0, 900), /PNG that is cut short/],
    ["a PNG without its end", PNG.subarray(0, -12), /PNG that is cut short/],
    ["only a PNG's signature", PNG.subarray(0, 8), /PNG that is cut short/],
    ["a PNG with a wrong byte", Buffer.from(PNG).fill(7, 500, 501), /checksum of its IDAT chunk/],
    ["a PNG with too few rows", withRows(257 * 30), /damaged PNG/],
    ["a PNG that is too wide", png(picture(16_385, 1, () => [0, 0, 0])), /16385x1, and a side must have 1 to 16,384/],
    ["half a JPEG", JPEG.subarray(0, -700), /damaged JPEG/],
    ["half a DDS", DDS.subarray(0, 3000), /DDS that is cut short: it has 3,000 of 5,636 bytes/],
    ["half a DDS header", DDS.subarray(0, 130), /cut short in its DDS header/],
    ["a DDS that claims a vast side", withField(16, 2 ** 30), /a side must have/],
    ["a DDS that claims too many mips", withField(28, 9), /counts 9 mips/],
    ["a DDS that claims too many layers", withField(140, 2 ** 31), /layers, and the limit is 2,048/],
    ["a DDS of floats", withField(128, 2), /DXGI format, 2, is not/],
    ["a premultiplied DDS", dds(texture({ format: 77 }), { fourCC: "DXT4" }), /format, DXT4, is not/],
  ])("%s", async (_, file, cause) => {
    await expect(isUnchanged(itemOf(texture()), ".png", file)).rejects.toThrow(cause);
    await expect(saving(itemOf(texture()), { ".png": file })).rejects.toThrow(cause);
  });
});

describe("after any small damage", async () => {
  const SMALL = { format: 72, width: 16, height: 8 };
  const expectRefusal = (error) => void expect([error.name, error.code], error.stack).toEqual(["EvrfsError", "EINVAL"]);

  test.each([
    ["a PNG", png(CLEAN)],
    ["a JPEG", await raw(CLEAN).jpeg().toBuffer()],
    ["a DDS", dds(texture({ ...SMALL, layers: 1 }))],
    ["an old DDS", dds(texture(SMALL), { fourCC: "DXT1" })],
  ])("%s makes a sound texture, or is refused by both steps", (_, file) =>
    fc.assert(
      fc.asyncProperty(mutations, async (list) => {
        const [item, bytes] = [itemOf(texture({ ...SMALL, seed: 2 })), mutated(file, list)];
        const same = await isUnchanged(item, ".png", bytes).catch(expectRefusal);
        const after = await saving(item, { ".png": bytes }).catch(expectRefusal);
        expect(after === undefined).toBe(same === undefined);
      }),
      runs(80),
    ),
  );

  test.each([
    SMALL,
    { ...SMALL, width: 256, streamed: true },
    { platform: "Android", width: 256, height: 4, streamed: true },
  ])("a texture shows at its listed size, or the check names a fault: %o", (shape) =>
    fc.assert(
      fc.asyncProperty(fc.nat(1), mutations, async (which, list) => {
        const assets = textureAssets("item", texture(shape));
        assets[which][2] = mutated(assets[which][2], list);
        const item = itemWith(assets, shape.platform);
        const faults = await textureKind.check(item);
        await textureKind.keysOf(item);
        await shown(item).catch((error) => {
          expectRefusal(error);
          expect(faults).toEqual([error.message]);
        });
      }),
      runs(200),
    ),
  );
});
