// Where daemons can be found: a record and a control socket each, in a folder that only this user can enter.

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { isCount, isText, listOf, readJson, shaped, toJson } from "../../util/json-file.js";
import { MiB } from "../../util/sizes.js";
import { stateFolder } from "../../util/user-folders.js";

const MAX_SOCKET_PATH = 100;
const MAX_LOG_SIZE = MiB;

export interface DaemonRecord {
  pid: number;
  mountpoint: string;
  /** The folders that were made for the mountpoint, innermost first. */
  created: string[];
}

const isRecord = shaped<DaemonRecord>({ pid: isCount, mountpoint: isText, created: listOf(isText) });

export function register(record: DaemonRecord): void {
  const path = join(privateFolder("mounts"), `${record.pid}.json`);
  fs.writeFileSync(`${path}.tmp`, toJson(record));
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

let folderDescriptor: { folder: string; fd: number } | undefined;

export function socketPath(pid: number): string {
  const folder = privateFolder("mounts");
  const path = join(folder, `${pid}.sock`);
  if (Buffer.byteLength(path) <= MAX_SOCKET_PATH || process.platform !== "linux") return path;
  // A socket's address holds about a hundred bytes, so a deep folder is reached through a descriptor.
  if (folderDescriptor?.folder !== folder) folderDescriptor = { folder, fd: fs.openSync(folder, "r") };
  return `/proc/self/fd/${folderDescriptor.fd}/${pid}.sock`;
}

/** One log for each mountpoint. A long one is set aside when the next mount starts. */
export function prepareLog(mountpoint: string): string {
  const digest = createHash("sha256").update(mountpoint).digest("hex").slice(0, 8);
  const path = join(
    privateFolder("logs"),
    `${basename(mountpoint)
      .replace(/[^\w-]/g, "_")
      .slice(0, 64)}-${digest}.log`,
  );
  if ((ifExists(() => fs.statSync(path))?.size ?? 0) > MAX_LOG_SIZE) fs.renameSync(path, `${path}.old`);
  return path;
}

function privateFolder(name: string): string {
  const folder = join(stateFolder(), name);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = fs.lstatSync(folder);
  if (!stats.isDirectory() || stats.uid !== process.getuid?.()) {
    throw new EvrfsError("EACCES", `${folder} is not a folder of your own. Set XDG_STATE_HOME to one that is.`);
  }
  if (stats.mode & 0o077) fs.chmodSync(folder, 0o700);
  return folder;
}
