import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";

export const WORKERS = [1, 2, 3, 4, 5, 6, 7];

const FIO = `--name=soak --thread --rw=randwrite --size=2m --bsrange=4k-64k --fallocate=none --time_based --runtime=1d
  --verify=crc32c --verify_fatal=1 --verify_backlog=16 --verify_state_save=0 --allow_file_create=1`.split(/\s+/);

/** The processes that use a mount at once: seven workers, and in the raw view fio. */
export class Workload {
  operations = 0;
  runs = 0;
  /** The hash of every file that the workers finished in the last run. */
  versions = new Set();

  static async create(box, game, reference, random) {
    const workers = WORKERS.map((worker) => {
      const seed = 1 + random.below(2 ** 31 - 1);
      const settings = { view: game.view, worker, seed, mount: box.mnt, reference, spare: box.path(`spare-${worker}`) };
      return fork(new URL("worker.js", import.meta.url), [JSON.stringify(settings)]);
    });
    box.children.push(...workers);
    await Promise.all(workers.map((worker) => once(worker, "message")));
    return Object.assign(new Workload(), { box, game, workers });
  }

  start() {
    const engine = this.runs++ % 3 === 2 ? "mmap" : "psync";
    const { fioFile } = this.game;
    this.fio = fioFile && this.box.start("fio", ...FIO, `--ioengine=${engine}`, `--filename=${this.box.at(fioFile)}`);
    this.reports = Promise.all(this.workers.map((worker) => once(worker, "message")));
    for (const worker of this.workers) worker.send("go");
  }

  /** Returns the operations that failed, which only a killed daemon excuses. */
  async stop({ wasKilled }) {
    for (const worker of this.workers) worker.send("stop");
    this.fio?.kill("SIGTERM");
    const reports = (await this.reports).map(([report]) => report);
    this.versions = new Set(reports.flatMap(({ versions }) => versions));
    const said = (await this.fio?.finished)?.said ?? "";
    assert.doesNotMatch(said, wasKilled ? /verify failed|verify: bad/ : /verify failed|verify: bad|error|err= *[1-9]/);
    for (const { done, wrong, failure } of reports) {
      this.operations += done;
      assert.equal(wrong, undefined, `a read gave wrong bytes: ${wrong?.path}`);
      assert.ok(wasKilled || !failure, failure);
    }
    return reports.flatMap(({ unfinished }) => unfinished ?? []);
  }
}
