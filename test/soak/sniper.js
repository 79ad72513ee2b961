import { once } from "node:events";
import { existsSync, watch } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { ended } from "../support/sandbox.js";

/**
 * What a command writes to first, with a guess at the milliseconds of work that follow. The moments around the swap
 * are few, so they get kills of their own.
 */
const CUES = { ".evrfs/lock": 300, packages: 15, manifests: 30 };
/** A mount renews its lock unasked. Killed on that cue, it would never hear of the command. */
const LIVE_CUES = { ".evrfs/history": 100, packages: 15, manifests: 30 };

/** Kills a command at a random moment of its work on the data. */
export class Sniper {
  /** The guesses, as corrected for each command. */
  spans = new Map();

  constructor(box, random) {
    Object.assign(this, { box, random });
  }

  /** `pid` is the process that does the work, if the command does not. Resolves to whether the kill cut it short. */
  async run(args, pid) {
    const [name] = args;
    const isLive = pid !== undefined;
    const cues = Object.entries(isLive ? LIVE_CUES : CUES).filter(([cue]) => existsSync(this.box.path("data", cue)));
    const [cue, guess] = cues[this.random.below(cues.length)];
    const key = [name, cue, isLive].join();
    const span = this.spans.get(key) ?? guess;
    const watcher = watch(this.box.path("data", cue));
    const command = this.box.start("evrfs", ...args);
    await Promise.race([once(watcher, "change"), command.finished]);
    watcher.close();
    await sleep(span * this.random.next());
    try {
      process.kill(pid ?? command.pid, "SIGKILL");
    } catch {
      // It was faster.
    }
    const { status, signal, said } = await command.finished;
    await ended(pid ?? command.pid);
    const wasHit = signal === "SIGKILL" || said.includes("ended without an answer");
    if (!wasHit && status !== 0) throw new Error(`evrfs ${name} failed: ${said}`);
    this.spans.set(key, span * (wasHit ? 1.1 : 0.7));
    return wasHit;
  }
}
