import { spawn } from "node:child_process";
import { accessSync, constants, existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { EvrfsError } from "../../util/errors.js";
import { SUBTYPE } from "../../util/mount-table.js";
import { isWithin } from "../../util/paths.js";
import type { TransportOptions } from "./transport.js";

/** `mount` runs `mount.evrfs` without a PATH. */
const DEFAULT_PATH = "/usr/local/bin:/usr/bin:/bin";
const DEVICE = "/dev/fuse";

/** What stands between this machine and a mount, with the fix; undefined if nothing does. */
export function fuseProblem(): string | undefined {
  if (process.platform === "win32") return "Windows has no FUSE, so evrfs can mount only inside WSL2.";
  if (process.platform !== "linux") {
    const isInstalled = ["macfuse.fs", "osxfuse.fs"].some((name) => existsSync(join("/Library/Filesystems", name)));
    return isInstalled ? undefined : "FUSE is not installed: install macFUSE.";
  }
  if (!findFusermount()) return "FUSE is not installed: install fuse3 (sudo apt install fuse3).";
  if (!existsSync(DEVICE)) {
    return `${DEVICE} is missing: install fuse3 and run \`sudo modprobe fuse\`, or start the container with --device ${DEVICE}.`;
  }
  return isAllowed(DEVICE, constants.R_OK | constants.W_OK)
    ? undefined
    : `${DEVICE} is closed to you: run \`sudo chmod 666 ${DEVICE}\`.`;
}

export function requireFuse(): void {
  const problem = fuseProblem();
  if (problem) throw new EvrfsError("ENODEV", `${problem} \`evrfs serve\` and \`evrfs extract\` work without FUSE.`);
}

/** A daemon that looked for it inside its own `mountpoint` would wait for itself. */
export function findFusermount(mountpoint?: string): string | undefined {
  const folders = (process.env.PATH ?? DEFAULT_PATH)
    .split(delimiter)
    .filter((folder) => folder !== "" && !(mountpoint && isWithin(mountpoint, resolve(folder))));
  return ["fusermount3", "fusermount"]
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => isAllowed(path, constants.X_OK));
}

/** The `-o` list, in the escaping that fusermount and libfuse share. */
export function optionList({ source, flags }: TransportOptions): string {
  const name = source.replace(/[\\,]/g, "\\$&");
  const identity =
    process.platform === "linux" ? [`fsname=${name}`, `subtype=${SUBTYPE}`] : [`fsname=${SUBTYPE}:${name}`];
  return [...flags, ...identity].join(",");
}

/** `socket` becomes fusermount's descriptor 3, over which it sends the mounted /dev/fuse. */
export async function mountThrough(socket: number, options: TransportOptions): Promise<void> {
  const failure = await run(
    fusermountFor(options.mountpoint),
    ["-o", optionList(options), "--", options.mountpoint],
    socket,
  );
  if (failure !== undefined) throw new EvrfsError("EIO", `cannot mount at ${options.mountpoint}: ${failure}`);
}

/** A lazy unmount succeeds while the mount is in use. The caller keeps serving meanwhile, so this must not block. */
export async function unmountPath(mountpoint: string, lazily = false): Promise<void> {
  const failure = await (process.platform === "linux"
    ? run(fusermountFor(mountpoint), [lazily ? "-uz" : "-u", "--", mountpoint])
    : run("/sbin/umount", [...(lazily ? ["-f"] : []), mountpoint]));
  if (failure !== undefined) throw unmountFailure(mountpoint, failure);
}

export function unmountFailure(mountpoint: string, reason: string): EvrfsError {
  return new EvrfsError(/busy\W*$/i.test(reason) ? "EBUSY" : "EIO", `cannot unmount ${mountpoint}: ${reason}`);
}

function fusermountFor(mountpoint: string): string {
  return findFusermount(mountpoint) ?? "/bin/fusermount3";
}

/** Resolves to what the program said, if it failed. */
function run(program: string, args: string[], socket?: number): Promise<string | undefined> {
  return new Promise((succeed, fail) => {
    const child = spawn(program, args, {
      stdio: ["ignore", "ignore", "pipe", socket ?? "ignore"],
      env: { ...process.env, LC_ALL: "C", ...(socket === undefined ? {} : { _FUSE_COMMFD: "3" }) },
    });
    let said = "";
    child.stderr?.setEncoding("utf8").on("data", (text) => {
      said += text;
    });
    child.once("error", fail);
    child.once("close", (code) => succeed(code === 0 ? undefined : said.trim() || `${program} failed`));
  });
}

function isAllowed(path: string, mode: number): boolean {
  try {
    accessSync(path, mode);
    return true;
  } catch {
    return false;
  }
}
