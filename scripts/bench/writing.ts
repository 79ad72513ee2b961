import assert from "node:assert/strict";
import { cpSync, mkdirSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { loadCodec } from "../../src/archive/codec/load.js";
import { manifestPath } from "../../src/archive/data-folder.js";
import { AssetIndex } from "../../src/archive/manifest/asset-index.js";
import { ManifestDraft } from "../../src/archive/manifest/draft.js";
import { ManifestFile, wrapManifest } from "../../src/archive/manifest/file.js";
import { open } from "../../src/index.js";
import { KiB, MiB } from "../../src/util/sizes.js";
import { Random } from "../random.js";
import { Filler } from "./assets.js";
import { medians, run, secondsOf, timed } from "./measure.js";
import { evrfs, TRANSPORTS, withEvrfs } from "./mounts.js";
import { filesIn, withFile } from "./reading.js";
import type { Context, Experiment, Row } from "./report.js";
import { SET } from "./sets.js";

const LEVELS = [1, 3, 9, 19];

/** Replaces a file, in writes of `step` bytes. Returns the seconds from the open until it is closed. */
function save(path: string, bytes: Buffer, step: number): number {
  const write = (fd: number) => {
    for (let at = 0; at < bytes.length; ) at += writeSync(fd, bytes, at, Math.min(step, bytes.length - at));
  };
  return timed(() => withFile(path, write, "w")).seconds;
}

/** Edits one file of a fresh copy of the "many" set, and times the write and then the command that repacks. */
async function edit(
  { sets }: Context,
  transport: string,
  bytes: Buffer,
  step = MiB,
): Promise<{ write: number; repack: number }> {
  const [data, [file = ""]] = [sets.scratch("edited"), filesIn(await sets.plain("many"))];
  cpSync(await sets.data("many"), data, { recursive: true });
  run("sync", []);
  const flags = ["--transport", transport, "--write", "--no-repack"];
  const write = await withEvrfs(sets, data, flags, ({ path }) => save(join(path, file), bytes, step));
  const repack = evrfs("repack", data, "--codec", "libzstd").seconds;
  const result = await open(data);
  assert.ok(bytes.equals(await result.read(file)));
  result.close();
  return { write, repack };
}

function writesOf(size: string, step: number, target: number): Experiment {
  return async (context) => {
    const bytes = new Filler(new Random(5)).take(64e6);
    const [plain = 0, ...values] = await medians(context.runs, [
      () => save(context.sets.scratch("written"), bytes, step),
      ...TRANSPORTS.map((transport) => async () => (await edit(context, transport, bytes, step)).write),
    ]);
    return [
      {
        work: `64 MB in writes of ${size}`,
        unit: "s",
        values,
        against: { name: "plain folder", values: [plain], target },
      },
    ];
  };
}

export const WRITING: Record<string, Experiment> = {
  write: writesOf("1 MiB", MiB, 4),
  "write-small": writesOf("4 KiB", 4 * KiB, 8),

  async repack(context) {
    const filler = new Filler(new Random(6));
    const [small = 0, large = 0] = await medians(
      context.runs,
      [1e6, 64e6].map((size) => async () => (await edit(context, "kernel", filler.take(size))).repack),
    );
    return [
      {
        work: "`repack` of a 1 MB edit, many",
        unit: "s",
        values: [small],
        limit: 1,
      },
      { work: "`repack` of a 64 MB edit, many", unit: "s", values: [large] },
    ];
  },

  async manifest({ sets, runs }) {
    const [bytes, codec] = [readFileSync(manifestPath(await sets.data("many"), SET)), await loadCodec("libzstd")];
    const decode = async () => {
      const { manifest } = await ManifestFile.decode(bytes, codec);
      return { manifest, index: new AssetIndex(manifest) };
    };
    const source = await decode();
    const { manifest } = source;
    const encode = () => {
      const draft = new ManifestDraft(manifest.layout, manifest.rowCount, source);
      for (const row of source.index.rows)
        draft.keep(row, manifest.frame(row), manifest.offset(row), manifest.size(row));
      return wrapManifest(
        draft.encode(
          manifest.frameRows().filter(({ length }) => length > 0),
          [0],
        ),
        codec,
      );
    };
    assert.deepEqual((await ManifestFile.decode(await encode(), codec)).manifest.content, manifest.content);
    const [decoding = 0, encoding = 0] = await medians(3 * runs, [() => secondsOf(decode), () => secondsOf(encode)]);
    return [
      { work: "decoding and indexing the manifest, many", unit: "ms", values: [1000 * decoding] },
      { work: "encoding it", unit: "ms", values: [1000 * encoding] },
    ];
  },

  async levels({ sets, runs }) {
    const folder = sets.scratch("to-build");
    mkdirSync(join(folder, "CBVHResourceWin10"), { recursive: true });
    const filler = new Filler(new Random(7));
    for (let file = 0; file < 16; file++)
      writeFileSync(join(folder, "CBVHResourceWin10", `part_${file}`), filler.take(4e6));
    const rows: Row[] = [];
    for (const level of LEVELS) {
      let packed = 0;
      const values = await medians(runs, [
        () => {
          const data = sets.scratch("built");
          const { seconds, result } = evrfs("build", folder, data, "--set", SET, "--level", String(level), "--json");
          packed = (JSON.parse(result) as { packedBytes: number }).packedBytes;
          return seconds;
        },
      ]);
      rows.push({
        work: `\`build\` of 64 MB at \`--level ${level}\`, giving ${(packed / 1e6).toFixed(1)} MB`,
        unit: "s",
        values,
      });
    }
    return rows;
  },
};
