// Runs the Windows download under Wine. scripts/wine.sh builds and unzips it.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { until } from "./sandbox.js";
import { scenario } from "./scenario.js";

const { EVRFS_WINE, WINEPREFIX, WINEDEBUG, WINEDLLOVERRIDES } = process.env;
if (!EVRFS_WINE) throw new Error("run this through scripts/wine.sh");

export const DOWNLOAD = "C:\\My Tools (é)\\evrfs";
export const NODE = `${DOWNLOAD}\\app\\node.exe`;
/** Real Windows builds of libzstd and the Visual C++ runtime. */
export const LIBRARIES = join(EVRFS_WINE, "node/Library/bin");

/** Where a Windows path is, as Linux sees it. */
export function fromWindows(path) {
  return join(WINEPREFIX, "dosdevices", path.slice(0, 2).toLowerCase(), path.slice(2).replaceAll("\\", "/"));
}

/** Opens a file as most programs do, sharing it with readers only, until a second file appears. */
const HOLD = `
const [koffi, path, until] = process.argv.slice(1);
const open = require(koffi).load("kernel32.dll").func("intptr_t CreateFileW(str16, uint, uint, void *, uint, uint, void *)");
if (open(path, 0x80000000, 1, null, 3, 0, null) === -1) process.exit(1);
console.log("held");
setInterval(() => fs.existsSync(until) && process.exit(), 10);
`;

/** Windows, with a sandbox as its drive D:. */
class Windows {
  started = 0;

  constructor(box) {
    this.box = box;
    rmSync(join(WINEPREFIX, "dosdevices/e:"), { force: true });
    this.mapDrive("d:");
    for (const folder of ["Local", "Roaming"]) rmSync(this.appData(folder, "evrfs"), { recursive: true, force: true });
  }

  mapDrive(drive) {
    rmSync(join(WINEPREFIX, "dosdevices", drive), { force: true });
    symlinkSync(this.box.folder, join(WINEPREFIX, "dosdevices", drive));
  }

  appData(...steps) {
    return join(WINEPREFIX, "drive_c/users", userInfo().username, "AppData", ...steps);
  }

  /** Wine cannot hand Unix pipes to Node, so the standard streams are files. */
  start(command, { input = "", env = {}, cwd = this.box.folder } = {}) {
    const paths = ["in", "out", "err"].map((stream) => this.box.path(`.std${stream}-${this.started}`));
    this.started++;
    writeFileSync(paths[0], input);
    const stdio = paths.map((path, at) => openSync(path, at === 0 ? "r" : "w"));
    const { PATH, HOME, LC_ALL } = this.box.env;
    const all = { PATH, HOME, LC_ALL, WINEPREFIX, WINEDEBUG, WINEDLLOVERRIDES, ...env };
    // tap adds its loaders to any environment that `spawn` is given.
    const settings = Object.entries(all).map(([name, value]) => `${name}=${value}`);
    const child = spawn("env", ["-i", ...settings, "wine", ...command], {
      cwd,
      stdio,
      timeout: 300_000,
      killSignal: "SIGKILL",
    });
    for (const fd of stdio) closeSync(fd);
    this.box.children.push(child);
    child.said = () => ({ stdout: readFileSync(paths[1], "utf8"), stderr: readFileSync(paths[2], "utf8") });
    child.finished = once(child, "exit").then(([status]) => ({
      status,
      ...child.said(),
      bytes: readFileSync(paths[1]),
    }));
    return child;
  }

  startEvrfs(args, options) {
    return this.start([NODE, `${DOWNLOAD}\\app\\launch.js`, ...args], options);
  }

  evrfs(...args) {
    return this.startEvrfs(args).finished;
  }

  /** Returns the output of a command that must succeed. */
  async run(...args) {
    const { status, stdout, stderr } = await this.evrfs(...args);
    if (status !== 0) throw new Error(`evrfs ${args.join(" ")} exited with ${status}:\n${stderr}${stdout}`);
    return stdout;
  }

  async json(...args) {
    return JSON.parse(await this.run(...args, "--json"));
  }

  /** Starts a line as it would be typed into cmd.exe, with the download on the path. */
  type(line, options = {}) {
    writeFileSync(this.box.path("typed.cmd"), `@${line}\r\n`);
    return this.start(["cmd", "/c", "D:\\typed.cmd"], { ...options, env: { WINEPATH: DOWNLOAD, ...options.env } });
  }

  /** Has another Windows program open a file. Returns the way to end that program. */
  async hold(path) {
    const signal = `.let-go-${this.started}`;
    const holder = this.start([NODE, "-e", HOLD, `${DOWNLOAD}\\app\\node_modules\\koffi`, path, `D:\\${signal}`]);
    await until(() => holder.said().stdout.includes("held"));
    return () => {
      writeFileSync(this.box.path(signal), "");
      return holder.finished;
    };
  }
}

export function onWindows(name, work) {
  scenario(name, (t, box) => work(t, box, new Windows(box)));
}
