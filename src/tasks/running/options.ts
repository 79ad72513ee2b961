import { resolve } from "node:path";
import type { Ownership } from "../../fs/nodes.js";
import { UsageError } from "../../util/errors.js";
import { didYouMean } from "../../util/suggest.js";
import type { MountOptions } from "./types.js";

/** Either always so, or meant for mount(8) and systemd. */
const IGNORED =
  "defaults auto noauto nofail _netdev user users nouser owner atime noatime relatime nodiratime nosuid nodev noexec suid dev exec async".split(
    " ",
  );
const KNOWN = ["ro", "rw", "uid", "gid", "umask", "default_permissions", "allow_other"];

export interface MountSettings {
  readonly write: boolean;
  readonly ownership: Ownership;
  /** For the kernel. */
  readonly flags: string[];
}

/** Reads `-o`, and checks that the options agree. */
export function settingsOf(options: MountOptions): MountSettings {
  const ownership = { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0, umask: 0o022 };
  const flags = new Set(["nosuid", "nodev", "noexec", "noatime"]);
  let access: string | undefined;
  for (const option of (options.mountOptions ?? []).flatMap((list) => list.split(",")).filter((each) => each !== "")) {
    const [name = "", value = ""] = option.split(/=(.*)/s);
    if (name === "ro" || name === "rw") access = name;
    else if (name === "uid" || name === "gid") ownership[name] = numberOf(option, value, 10, 2 ** 32 - 2);
    else if (name === "umask") ownership.umask = numberOf(option, value, 8, 0o777);
    // Once others can enter, the kernel must hold them to the files' modes.
    else if (name === "allow_other" || name === "default_permissions") flags.add(name).add("default_permissions");
    else if (!IGNORED.includes(name) && !/^(?:x-|comment$)/i.test(name)) {
      throw new UsageError(`unknown mount option "${name}".${didYouMean(name, [...KNOWN, ...IGNORED])}`);
    }
  }
  if (options.write && access === "ro") throw new UsageError("--write and -o ro contradict each other");
  const write = options.write === true || access === "rw";
  if (
    !write &&
    (options.output !== undefined || options.level !== undefined || options.repack === false || options.watch)
  ) {
    throw new UsageError("--output, --level, --watch and --no-repack need --write");
  }
  if (options.watch && options.repack === false) throw new UsageError("--watch and --no-repack contradict each other");
  return { write, ownership, flags: [write ? "rw" : "ro", ...flags] };
}

/** The daemon runs in `/`, so that it keeps no folder busy. */
export function withAbsolutePaths(options: MountOptions): MountOptions {
  const [output, codebooks] = [options.output, options.codebooks].map((path) =>
    path === undefined ? path : resolve(path),
  );
  return { ...options, output, codebooks, names: options.names?.map((path) => resolve(path)) };
}

function numberOf(option: string, value: string, base: 8 | 10, most: number): number {
  const number = (base === 8 ? /^[0-7]+$/ : /^\d+$/).test(value) ? Number.parseInt(value, base) : Number.NaN;
  if (number <= most) return number;
  throw new UsageError(
    `bad mount option "${option}": it takes ${base === 8 ? "an octal mask, such as 022" : "a number"}`,
  );
}
