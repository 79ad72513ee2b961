import assert from "node:assert/strict";
import { once } from "node:events";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { open } from "../../src/index.js";
import { Random } from "../random.js";
import { Filler } from "./assets.js";
import { median, run } from "./measure.js";
import { evrfs, TRANSPORTS, withEvrfs } from "./mounts.js";
import { filesIn } from "./reading.js";
import type { Context, Experiment } from "./report.js";

/** Reads past the kernel's cache, a hundred times a second, until told to stop. It answers with its longest wait in ms. */
const READER = `
  const { parentPort, workerData: { path, expected } } = require("node:worker_threads");
  const fs = require("node:fs");
  const [fd, bytes] = [fs.openSync(path, fs.constants.O_DIRECT), Buffer.alloc(expected.length)];
  let longest = 0;
  const timer = setInterval(() => {
    const start = performance.now();
    fs.readSync(fd, bytes.fill(0), 0, bytes.length, 0);
    longest = Math.max(longest, performance.now() - start);
    if (!bytes.equals(expected)) throw new Error("a read gave wrong bytes");
  }, 10);
  parentPort.once("message", () => {
    clearInterval(timer);
    fs.closeSync(fd);
    parentPort.postMessage(longest);
  });
  parentPort.postMessage("reading");`;

/** Each run is the first repack of a new mount, on a fresh copy of the "many" set. */
async function repackMounted({ sets }: Context, transport: string, bytes: Buffer) {
  const [data, plain] = [sets.scratch("edited"), await sets.plain("many")];
  const [edited = "", read = ""] = filesIn(plain);
  cpSync(await sets.data("many"), data, { recursive: true });
  run("sync", []);
  return withEvrfs(sets, data, ["--transport", transport, "--write"], async ({ path }) => {
    writeFileSync(join(path, edited), bytes);
    const workerData = { path: join(path, read), expected: readFileSync(join(plain, read)) };
    const reader = new Worker(READER, { eval: true, workerData, execArgv: [] });
    await once(reader, "message");
    const { seconds } = evrfs("repack", data);
    reader.postMessage("stop");
    const [longestRead] = (await once(reader, "message")) as [number];
    const result = await open(data);
    assert.ok(bytes.equals(await result.read(edited)));
    result.close();
    return { seconds, longestRead };
  });
}

export const LIVE: Record<string, Experiment> = {
  async "live-repack"(context) {
    const filler = new Filler(new Random(8));
    const samples = TRANSPORTS.map((): { seconds: number; longestRead: number }[] => []);
    for (let round = 0; round < context.runs; round++) {
      for (const [index, transport] of TRANSPORTS.entries())
        samples[index]?.push(await repackMounted(context, transport, filler.take(1e6)));
    }
    const mediansOf = (field: "seconds" | "longestRead") => samples.map((each) => median(each.map((it) => it[field])));
    return [
      {
        work: "`repack` of a 1 MB edit while mounted, 69,651 files",
        unit: "s",
        values: mediansOf("seconds"),
        limit: 0.25,
      },
      { work: "the longest wait of a read meanwhile", unit: "ms", values: mediansOf("longestRead") },
    ];
  },
};
