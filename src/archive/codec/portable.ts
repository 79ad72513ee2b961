import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type * as Zstd from "@mongodb-js/zstd";
import { returnLargeBlocksWhenFreed } from "../../util/memory.js";
import { loadPackage } from "../../util/packages.js";
import { MiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";
import { keepLibrariesFromCurrentFolder } from "../../util/windows.js";
import { type Codec, wrongLength } from "./codec.js";
import { framesIn, mayDecodeWhole, withContentSize } from "./frame-format.js";

keepLibrariesFromCurrentFolder();
// Were this an import, Node 20 would end the process when the package's binary is missing, whoever catches the error.
const { compress, decompress } = loadPackage<typeof Zstd>("@mongodb-js/zstd");

const MAX_BYTES_IN_FLIGHT = 64 * MiB;
const BYTES_BETWEEN_COLLECTIONS = 24 * MiB;

/** zstd from npm: works wherever Node does, but only on whole frames, at level 3 and with a 2 MiB window. */
export const portableCodec: Codec = {
  name: "portable",

  async encode(plain) {
    return withContentSize(await throttled(plain.length, () => compress(plain)), plain.length);
  },

  async decode(frame, length) {
    // The binding has no cap on its output.
    const frames = framesIn(frame);
    if (!mayDecodeWhole(frames, length)) throw wrongLength(length);
    const most = sum(frames, (each) => each.most);
    const plain = await throttled(most, () => decompress(frame));
    if (plain.length !== length) throw wrongLength(length);
    return plain;
  },
};

const running = new Set<Promise<unknown>>();
let bytesInFlight = 0;
let bytesSinceCollection = 0;
let collectGarbage: (() => void) | undefined;

/** The binding's buffers are invisible to V8, which would let gigabytes of dead ones pile up. */
async function throttled(bytes: number, call: () => Promise<Buffer>): Promise<Buffer> {
  while (running.size > 0 && bytesInFlight + bytes > MAX_BYTES_IN_FLIGHT) await Promise.race(running);
  bytesSinceCollection += bytes;
  if (bytesSinceCollection > BYTES_BETWEEN_COLLECTIONS) {
    bytesSinceCollection = bytes;
    collectGarbage ??= startCollecting();
    collectGarbage();
  }
  const result = call();
  const finish = () => {
    running.delete(finished);
    bytesInFlight -= bytes;
  };
  const finished = result.then(finish, finish);
  running.add(finished);
  bytesInFlight += bytes;
  return result;
}

function startCollecting(): () => void {
  returnLargeBlocksWhenFreed();
  setFlagsFromString("--expose-gc");
  return runInNewContext("gc") as () => void;
}
