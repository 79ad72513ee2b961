import { spawn } from "node:child_process";
import { once } from "node:events";
import { statSync } from "node:fs";

/**
 * It thaws when its input ends, and by itself if this process dies or hangs.
 * Given a plain folder, fsfreeze would stop the machine's disk.
 */
const FREEZE =
  "mountpoint -q outer; fsfreeze --freeze outer; trap 'fsfreeze --unfreeze outer' EXIT; echo; read -rt 60 || true";

/**
 * ext4 on a loop device, mounted at the sandbox's data folder. A copy of an image in use mixes several moments, so the
 * image lies on a second filesystem, which is frozen for the copy. The first one does not learn of that.
 */
export class LoopDisk {
  constructor(box) {
    this.box = box;
    box.bash(`
      mkdir outer data cut
      truncate -s 64M outer.image; mkfs.ext4 -q outer.image; mount -o loop outer.image outer
      truncate -s 32M outer/image; mkfs.ext4 -q -b 4096 -N 4096 outer/image; mount -o loop,commit=1 outer/image data`);
  }

  /** Rises with each write that reaches the disk. */
  get lastWrite() {
    return statSync(this.box.path("outer/image"), { bigint: true }).mtimeNs;
  }

  /** No write reaches the disk during `work`. */
  async whileStopped(work) {
    const { folder: cwd, env } = this.box;
    const options = { cwd, env, detached: true, stdio: ["pipe", "pipe", "inherit"] };
    const freezer = spawn("bash", ["-ec", FREEZE], options);
    const ended = once(freezer, "close");
    try {
      await Promise.race([
        once(freezer.stdout, "data"),
        ended.then(() => Promise.reject(new Error("fsfreeze failed"))),
      ]);
      return await work();
    } finally {
      freezer.stdin.end();
      await ended;
    }
  }

  /** Mounts a copy of the stopped disk, which replays its journal as a start after a power cut does. */
  async withCopy(work) {
    this.box.bash("cp outer/image cut.image; mount -o loop cut.image cut");
    try {
      return await work(this.box.path("cut"));
    } finally {
      this.box.bash("umount --lazy cut; rm cut.image");
    }
  }
}
