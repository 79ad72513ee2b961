import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { readTree, writeTree } from "./files.js";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));
export const TRANSPORTS = ["kernel", "fuse-native"];

/** tap puts its loaders into every child's environment, and users' programs run without them. */
const CLEAN = ["-u", "NODE_OPTIONS"];

/** Painting the sample data takes seconds, so a test file does it once. */
let sampleFiles;

export async function until(condition, what = String(condition)) {
  for (const deadline = Date.now() + 60_000; !condition(); await sleep(2)) {
    if (Date.now() > deadline) throw new Error(`gave up waiting for ${what}`);
  }
}

/** A zombie counts as gone, since nothing may be there to reap it; its threads do not. */
export function isRunning(pid) {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "utf8");
    return !(/^State:\s+Z/m.test(status) && /^Threads:\s+1$/m.test(status));
  } catch {
    return false;
  }
}

export function ended(pid) {
  return until(() => !isRunning(pid), `process ${pid} to end`);
}

export function kill(pid, signal = "SIGKILL") {
  process.kill(pid, signal);
  return ended(pid);
}

/** A temporary folder to run real programs in, as a user with `evrfs` installed and nothing else set up. */
export class Sandbox {
  folder = realpathSync(mkdtempSync(join(tmpdir(), "evrfs-e2e-")));
  data = this.path("data");
  mnt = this.path("mnt");
  children = [];

  constructor(transport = "auto") {
    this.transport = transport;
    chmodSync(this.folder, 0o755);
    mkdirSync(this.path(".bin"));
    symlinkSync(join(CHECKOUT, "bin/evrfs.js"), this.path(".bin/evrfs"));
    const PATH = [this.path(".bin"), dirname(process.execPath), process.env.PATH].join(":");
    this.env = { PATH, HOME: this.path(".home"), LC_ALL: "C.UTF-8", XDG_STATE_HOME: this.path(".state") };
  }

  path(...steps) {
    return join(this.folder, ...steps);
  }

  /** The path of a file in the mount. */
  at(path) {
    return join(this.mnt, path);
  }

  /** A hung mount costs one command, not the run. */
  attempt(command, { seconds = 300, ...options } = {}) {
    const settings = { cwd: this.folder, env: this.env, encoding: "utf8", maxBuffer: 2 ** 28, ...options };
    const { status, stdout, stderr } = spawnSync(
      "env",
      [...CLEAN, "timeout", "-sKILL", `${seconds}`, ...command],
      settings,
    );
    return { status, stdout, stderr };
  }

  /** Returns the output of a command that must succeed. */
  run(...command) {
    const { status, stdout, stderr } = this.attempt(command);
    if (status !== 0) throw new Error(`${command.join(" ")} exited with ${status}:\n${stderr}${stdout}`);
    return stdout;
  }

  bash(script, ...args) {
    return this.run("bash", "-euo", "pipefail", "-c", script, "bash", ...args);
  }

  evrfs(...args) {
    return this.attempt(["evrfs", ...args]);
  }

  json(...args) {
    return JSON.parse(this.run("evrfs", ...args, "--json"));
  }

  /** Starts a command, whose `finished` resolves to how it ended and what it said. */
  start(...command) {
    const child = spawn("env", [...CLEAN, ...command], { cwd: this.folder, env: this.env });
    this.children.push(child);
    child.said = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.on("data", (text) => {
        child.said += text;
      });
    }
    child.finished = once(child, "close").then(([status, signal]) => ({ status, signal, said: child.said }));
    return child;
  }

  /** Makes the demo's data. */
  sample() {
    if (sampleFiles) writeTree(this.data, sampleFiles);
    else this.run("env", "-C", CHECKOUT, "node", "--import", "tsx", "scripts/sample.ts", this.data);
    sampleFiles ??= readTree(this.data);
  }

  mountArguments(...flags) {
    return ["mount", this.data, this.mnt, "--transport", this.transport, "--naming", "hex", ...flags];
  }

  mount(...flags) {
    return this.json(...this.mountArguments(...flags));
  }

  unmount(...flags) {
    return this.json("unmount", this.mnt, ...flags);
  }

  /** What `status` says of the mounts in here. The machine may have others. */
  reportedMounts() {
    return this.json("status").mounts.filter(({ mountpoint }) => mountpoint.startsWith(`${this.folder}/`));
  }

  mountpoints() {
    const decode = (field) => field.replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(`0o${octal}`));
    const all = readFileSync("/proc/self/mounts", "utf8").matchAll(/^\S+ (\S+)/gm);
    return [...all].map(([, field]) => decode(field)).filter((path) => path.startsWith(`${this.folder}/`));
  }

  async close() {
    for (const child of this.children) child.kill("SIGKILL");
    for (const { pid } of this.mountpoints().length > 0 ? this.reportedMounts() : []) if (pid) await kill(pid);
    for (const path of this.mountpoints().reverse()) {
      if (this.attempt(["fusermount3", "-uz", path]).status !== 0) this.run("umount", "-l", path);
    }
    rmSync(this.folder, { recursive: true, force: true });
  }
}
