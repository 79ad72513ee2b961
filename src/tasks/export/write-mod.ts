import { mkdirSync, mkdtempSync, readdirSync, statSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { Readable } from "node:stream";
import { type Content, piecesOf } from "../../util/content.js";
import { realDisk as disk, type OutputFile } from "../../util/disk.js";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { exists } from "../../util/paths.js";
import { refuseUsedFolder } from "../new-folder.js";

interface ModFile {
  /** With forward slashes. */
  readonly path: string;
  readonly content: Content;
}

/** Nothing in the zip depends on the time, the time zone, the system, or the zlib that Node was built with. */
const ZIP_OPTIONS = {
  lastModDate: new Date(2000, 0, 1, 12),
  extendedTimestamp: false,
  useWebWorkers: false,
  useCompressionStream: false,
};

const isZip = (target: string) => /\.zip$/i.test(target) && !ifExists(() => statSync(target))?.isDirectory();

export function refuseUsedTarget(target: string): void {
  if (!isZip(target)) refuseUsedFolder(target);
  else if (exists(target)) throw new EvrfsError("EEXIST", `${target} exists already, and is never overwritten`);
}

/** It is written under a hidden name first, so that a failure or Ctrl-C leaves no part of a mod. */
export async function writeMod(target: string, files: readonly ModFile[], advance: (bytes: number) => void) {
  const asZip = isZip(target);
  const folder = asZip ? dirname(resolve(target)) : resolve(target);
  mkdirSync(folder, { recursive: true });
  const staging = mkdtempSync(join(folder, ".evrfs-staging-"));
  const piecesFor = async function* ({ content }: ModFile) {
    for await (const piece of piecesOf(content)) {
      yield piece;
      advance(piece.length);
    }
  };
  try {
    if (asZip) await writeFile(join(staging, basename(target)), (zip) => writeZip(zip, files, piecesFor));
    for (const file of asZip ? [] : files) {
      await writeFile(join(staging, file.path), async (output) => {
        for await (const piece of piecesFor(file)) await output.append(piece);
      });
    }
    if (asZip) refuseUsedTarget(target);
    for (const name of readdirSync(staging)) await disk.rename(join(staging, name), join(folder, name));
  } finally {
    await disk.remove(staging);
  }
}

async function writeFile(path: string, write: (file: OutputFile) => Promise<void>): Promise<void> {
  await disk.makeFolder(dirname(path));
  const file = await disk.create(path);
  try {
    await write(file);
  } finally {
    await file.close();
  }
}

async function writeZip(
  output: OutputFile,
  files: readonly ModFile[],
  piecesFor: (file: ModFile) => AsyncIterable<Buffer>,
): Promise<void> {
  const { ZipWriter } = await import("@zip.js/zip.js");
  const sink = new WritableStream<Uint8Array>({ write: (bytes) => output.append(Buffer.from(bytes)) });
  const zip = new ZipWriter(sink, ZIP_OPTIONS);
  for (const file of files) {
    const source = {
      readable: Readable.toWeb(Readable.from(piecesFor(file))) as ReadableStream,
      size: file.content.size,
    };
    await zip.add(file.path, source);
  }
  await zip.close();
  await output.sync();
}
