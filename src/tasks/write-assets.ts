import { closeSync, lstatSync, mkdirSync, openSync, rmSync, write, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Codec } from "../archive/codec/codec.js";
import { about, EvrfsError, errorCode, explain } from "../archive/errors.js";
import { KiB } from "../archive/limits.js";
import { refuseNonFolder } from "../archive/paths.js";
import { meter, sum, type TaskOptions } from "../archive/task.js";
import { byText } from "../archive/text.js";
import { decodeGroups, groupByFrame, type Slice } from "./frame-groups.js";
import { requireSpace } from "./new-folder.js";
import type { Asset } from "./open-data.js";

const DISK_BLOCK = 4 * KiB;
/** Below this, a write takes less time than handing it to another thread. */
const THREADED_WRITE = 64 * KiB;

export interface Output extends Asset {
  /** Relative to the folder. */
  readonly path: string;
}

export interface LostAsset {
  path: string;
  reason: string;
}

/** Writes assets as files, and returns those that damage cost. A file that is left behind is always whole. */
export async function writeAssets(
  folder: string,
  outputs: readonly Output[],
  codec: Codec,
  options: TaskOptions,
): Promise<LostAsset[]> {
  const { groups, empty, broken } = groupByFrame(outputs);
  const lost = broken.map(({ asset, error }) => ({ path: asset.path, reason: explain(error) }));
  const sound = groups.flatMap(({ assets }) => assets);
  requireSpace(
    folder,
    sum(sound, ({ size }) => Math.ceil(size / DISK_BLOCK) * DISK_BLOCK),
  );
  const advance = meter(
    options,
    sum(sound, ({ size }) => size),
  );
  makeFolders(folder, outputs);
  for (const { path } of empty) closeSync(createFile(join(folder, path)));

  const consume = async (slices: AsyncIterable<Slice<Output>>) => {
    const open = new Map<Output, number>();
    const begun: string[] = [];
    try {
      for await (const { asset, bytes, isLast } of slices) {
        const path = join(folder, asset.path);
        const fd = open.get(asset) ?? createFile(path);
        if (!open.has(asset)) begun.push(path);
        open.set(asset, fd);
        await append(fd, bytes).catch((error) => Promise.reject(about(path, error)));
        if (isLast && open.delete(asset)) closeSync(fd);
        advance(bytes.length);
      }
    } catch (error) {
      // Damage may show only at the frame's end, so nothing from that frame is trusted.
      for (const fd of open.values()) closeSync(fd);
      for (const path of begun) rmSync(path, { force: true });
      throw error;
    }
  };
  await decodeGroups(groups, codec, {
    consume,
    damaged: ({ assets }, error) => void lost.push(...assets.map(({ path }) => ({ path, reason: explain(error) }))),
  });
  return lost.sort((a, b) => byText(a.path, b.path));
}

function makeFolders(top: string, outputs: readonly Output[]): void {
  refuseNonFolder(top);
  mkdirSync(top, { recursive: true });
  const made = new Set(["."]);
  const make = (folder: string) => {
    if (made.has(folder)) return;
    make(dirname(folder));
    made.add(folder);
    const path = join(top, folder);
    if (mkdirSync(path, { recursive: true }) === undefined && !lstatSync(path).isDirectory()) {
      throw new EvrfsError("ENOTDIR", `${path} is a link, which would lead out of ${top}. Remove it.`);
    }
  };
  for (const { path } of outputs) make(dirname(path));
}

/** What is in the way is replaced, never written through: it might be a link. */
function createFile(path: string): number {
  try {
    return openSync(path, "wx");
  } catch (error) {
    if (errorCode(error) !== "EEXIST") throw error;
    rmSync(path);
    return openSync(path, "wx");
  }
}

async function append(fd: number, bytes: Buffer): Promise<void> {
  let done = 0;
  while (bytes.length - done >= THREADED_WRITE) {
    done += await new Promise<number>((resolve, reject) => {
      write(fd, bytes, done, (error, count) => (error ? reject(error) : resolve(count)));
    });
  }
  if (done < bytes.length) writeFileSync(fd, bytes.subarray(done));
}
