import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { pathOf } from "../support/forge.js";
import { TYPE } from "../support/sets.js";

export const WORKERS = [1, 2, 3, 4, 5, 6, 7];
export const FIO_FILE = pathOf(TYPE, 0xf10n);

const FIO = `--name=soak --thread --rw=randwrite --size=2m --bsrange=4k-64k --fallocate=none --time_based --runtime=1d
  --verify=crc32c --verify_fatal=1 --verify_backlog=16 --verify_state_save=0 --allow_file_create=1`.split(/\s+/);

/** Eight processes that use a mount at once: seven workers, and fio. */
export class Crew {
  operations = 0;
  shifts = 0;

  static async hire(box, reference, random) {
    const workers = WORKERS.map((worker) => {
      const seed = 1 + random.below(2 ** 31 - 1);
      const settings = { worker, seed, mount: box.mnt, reference, spare: box.path(`spare-${worker}`) };
      return fork(new URL("worker.js", import.meta.url), [JSON.stringify(settings)]);
    });
    box.children.push(...workers);
    await Promise.all(workers.map((worker) => once(worker, "message")));
    return Object.assign(new Crew(), { box, workers });
  }

  start() {
    const engine = this.shifts++ % 3 === 2 ? "mmap" : "psync";
    this.fio = this.box.start("fio", ...FIO, `--ioengine=${engine}`, `--filename=${this.box.at(FIO_FILE)}`);
    this.reports = Promise.all(this.workers.map((worker) => once(worker, "message")));
    for (const worker of this.workers) worker.send("go");
  }

  /** Returns the operations that failed, which only a killed daemon excuses. */
  async stop({ wasKilled }) {
    for (const worker of this.workers) worker.send("stop");
    this.fio.kill("SIGTERM");
    const reports = (await this.reports).map(([report]) => report);
    const { said } = await this.fio.finished;
    assert.doesNotMatch(said, wasKilled ? /verify failed|verify: bad/ : /verify failed|verify: bad|error|err= *[1-9]/);
    for (const { done, wrong, failure } of reports) {
      this.operations += done;
      assert.equal(wrong, undefined, `a read gave wrong bytes: ${wrong?.path}`);
      assert.ok(wasKilled || !failure, failure);
    }
    return reports.flatMap(({ unfinished }) => unfinished ?? []);
  }
}
