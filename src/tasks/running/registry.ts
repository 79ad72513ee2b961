// Where mounts and servers can be found: a record and a control socket each, in a folder that only this user can enter.
// On Windows the socket is a named pipe, which no folder guards, so a request must bring the token from the record.

import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { isCount, isText, listOf, optional, readJson, shaped, toJson } from "../../util/json-file.js";
import { MiB } from "../../util/sizes.js";
import { stateFolder } from "../../util/user-folders.js";

const MAX_SOCKET_PATH = 100;
const MAX_LOG_SIZE = MiB;

export interface DaemonRecord {
  pid: number;
  /** Absent for a server. */
  mountpoint?: string;
  /** The folders that were made for the mountpoint, innermost first. */
  created: string[];
}

const isRecord = shaped<DaemonRecord & { token?: string }>({
  pid: isCount,
  mountpoint: optional(isText),
  created: listOf(isText),
  token: optional(isText),
});

let ownToken: string | undefined;

export function register(record: DaemonRecord): void {
  const path = join(privateFolder("mounts"), `${record.pid}.json`);
  fs.writeFileSync(`${path}.tmp`, toJson({ ...record, token: tokenOf(process.pid) }));
  fs.renameSync(`${path}.tmp`, path);
}

export function unregister(pid: number): void {
  for (const extension of ["json", "sock"])
    fs.rmSync(join(stateFolder(), "mounts", `${pid}.${extension}`), { force: true });
}

export function registered(): DaemonRecord[] {
  const folder = join(stateFolder(), "mounts");
  return (ifExists(() => fs.readdirSync(folder)) ?? [])
    .filter((name) => name.endsWith(".json"))
    .flatMap((name) => {
      try {
        return readJson(join(folder, name), isRecord) ?? [];
      } catch {
        // Left empty by a power cut, which also ended its daemon.
        return [];
      }
    });
}

/** What to send with a request to that process. */
export function tokenOf(pid: number): string | undefined {
  if (pid !== process.pid) return readJson(join(stateFolder(), "mounts", `${pid}.json`), isRecord)?.token;
  ownToken ??= randomBytes(32).toString("hex");
  return ownToken;
}

/** Whether a request that came with `token` is this user's. */
export function isAllowed(token: unknown): boolean {
  if (process.platform !== "win32") return true;
  return typeof token === "string" && timingSafeEqual(digestOf(token), digestOf(tokenOf(process.pid) ?? ""));
}

/** Where this process is to listen, cleared of what a dead one with its id left. */
export function prepareSocket(): string {
  const path = socketPath(process.pid);
  if (process.platform !== "win32") fs.rmSync(path, { force: true });
  return path;
}

let folderDescriptor: { folder: string; fd: number } | undefined;

export function socketPath(pid: number): string {
  // Anyone can list pipes, or take a name first: this one cannot be guessed, and does not give the token away.
  if (process.platform === "win32") return `\\\\.\\pipe\\evrfs-${digestOf(`${pid} ${tokenOf(pid)}`).toString("hex")}`;
  const folder = privateFolder("mounts");
  const path = join(folder, `${pid}.sock`);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH || process.platform !== "linux") return path;
  // A socket's address holds about a hundred bytes, so a deep folder is reached through a descriptor.
  if (folderDescriptor?.folder !== folder) folderDescriptor = { folder, fd: fs.openSync(folder, "r") };
  return `/proc/self/fd/${folderDescriptor.fd}/${pid}.sock`;
}

/** One log for each mountpoint. A long one is set aside when the next mount starts. */
export function prepareLog(mountpoint: string): string {
  const digest = digestOf(mountpoint).toString("hex").slice(0, 8);
  const path = join(
    privateFolder("logs"),
    `${basename(mountpoint)
      .replace(/[^\w-]/g, "_")
      .slice(0, 64)}-${digest}.log`,
  );
  if ((ifExists(() => fs.statSync(path))?.size ?? 0) > MAX_LOG_SIZE) fs.renameSync(path, `${path}.old`);
  return path;
}

function digestOf(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

function privateFolder(name: string): string {
  const folder = join(stateFolder(), name);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  // Windows has no modes. What lies in a user's profile is theirs alone.
  if (process.platform === "win32") return folder;
  const stats = fs.lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.()) {
    throw new EvrfsError("EACCES", `${folder} is not a folder of your own. Set XDG_STATE_HOME to one that is.`);
  }
  if (stats.mode & 0o077) fs.chmodSync(folder, 0o700);
  return folder;
}
