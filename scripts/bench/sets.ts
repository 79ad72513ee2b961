import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadCodec } from "../../src/archive/codec/load.js";
import { MANIFESTS, manifestPath, PACKAGES } from "../../src/archive/data-folder.js";
import { writeSet } from "../../src/archive/set-writer.js";
import { hashName, keyText, toHex } from "../../src/archive/symbol.js";
import { realDisk } from "../../src/util/disk.js";
import { gameLike, largest, type MadeAsset, NEEDLE, nameOf } from "./assets.js";
import { run } from "./measure.js";

export const SET = "48037dc70b0ecab2";

const SHAPES = {
  tenth: () => gameLike(6965, 1),
  many: () => gameLike(69_651, 0.01),
  tenfold: () => gameLike(696_510, 0.01),
  full: () => gameLike(69_651, 1),
  large: () => largest(8),
};
export type Shape = keyof typeof SHAPES;

/** The benchmark's data, made on first use and kept in `folder` for the next run. */
export class Sets {
  constructor(readonly folder: string) {}

  data(shape: Shape): Promise<string> {
    return this.dataOf(shape, SHAPES[shape]);
  }

  dataOf(name: string, assets: () => Iterable<MadeAsset> | Promise<Iterable<MadeAsset>>): Promise<string> {
    return this.made(name, async (path) => {
      for (const part of [MANIFESTS, PACKAGES]) mkdirSync(join(path, part), { recursive: true });
      const settings = {
        disk: realDisk,
        codec: await loadCodec("libzstd"),
        level: 1,
        set: SET,
        layout: "echo-vr",
      } as const;
      await writeSet(
        { ...settings, folder: join(path, PACKAGES), manifest: manifestPath(path, SET) },
        async (writer) => {
          for (const asset of await assets()) await writer.add(asset, asset.bytes);
        },
      );
    });
  }

  /** Written from the generator, not through evrfs, so that it can tell whether evrfs reads right. */
  plain(shape: Shape): Promise<string> {
    return this.made(`${shape}.plain`, (path) => {
      for (const asset of SHAPES[shape]()) writeAsset(path, asset);
    });
  }

  /** The paths of the files that hold the needle, a line each. It too comes from the generator. */
  async needles(shape: Shape): Promise<string> {
    const list = await this.made(`${shape}.needles`, (path) => {
      let lines = "";
      for (const asset of SHAPES[shape]()) {
        if (asset.bytes.subarray(-NEEDLE.length).includes(NEEDLE)) lines += `${SET}/${keyText(asset)}\n`;
      }
      writeFileSync(path, lines);
    });
    return readFileSync(list, "utf8");
  }

  squashfs(shape: Shape): Promise<string> {
    return this.made(`${shape}.sq`, async (path) => {
      run("mksquashfs", [
        await this.plain(shape),
        path,
        ..."-comp zstd -Xcompression-level 1 -b 512K -quiet -no-progress".split(" "),
      ]);
    });
  }

  /** As long as the community's list, and in its two forms. They name every file of "many". */
  async nameLists(): Promise<string[]> {
    const entries = Array.from({ length: 171_015 }, (_, number) => nameOf(number)).map((name) => [
      `0x${toHex(hashName(name))}`,
      name,
    ]);
    const json = JSON.stringify(Object.fromEntries(entries), null, 2);
    const notes = "\tsome further column".repeat(6);
    const tsv = [["hash", "name"], ...entries].map((cells) => `${cells.join("\t")}${notes}\n`).join("");
    return [
      await this.made("names.json", (path) => writeFileSync(path, json)),
      await this.made("names.tsv", (path) => writeFileSync(path, tsv)),
    ];
  }

  /** A path with nothing at it. */
  scratch(name: string): string {
    const path = join(this.folder, "scratch", name);
    rmSync(path, { recursive: true, force: true });
    mkdirSync(dirname(path), { recursive: true });
    return path;
  }

  private async made(name: string, make: (path: string) => void | Promise<void>): Promise<string> {
    const path = join(this.folder, name);
    if (!existsSync(path)) {
      console.error(`making ${path}`);
      const partial = this.scratch(name);
      await make(partial);
      renameSync(partial, path);
      run("sync", []);
    }
    return path;
  }
}

function writeAsset(folder: string, asset: MadeAsset): void {
  const path = join(folder, SET, keyText(asset));
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, asset.bytes);
}
