import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { isWithin } from "./paths.js";

export const SUBTYPE = "evrfs";

export interface MountEntry {
  readonly mountpoint: string;
  /** For an evrfs mount, the folder that `status` and `repack` take. */
  readonly source: string;
  /** The filesystem, such as "ext4". WSL's view of a Windows drive is "drvfs", whatever carries it. */
  readonly type: string;
  readonly isEvrfs: boolean;
  readonly isWritable: boolean;
  /** Tells this mount from a later one at the same place. */
  readonly device: string;
}

/** Asks the system, never the mounts themselves, so a dead or hung one does no harm. */
export function readMountTable(): MountEntry[] {
  if (process.platform === "win32") return [];
  if (process.platform === "linux") return parseMountinfo(readFileSync("/proc/self/mountinfo", "utf8"));
  return parseMountOutput(execFileSync("/sbin/mount", { encoding: "utf8" }));
}

/** The mount that a path leads to: the last, where several are stacked. */
export function mountAt(mountpoint: string): MountEntry | undefined {
  return readMountTable().findLast((entry) => entry.mountpoint === mountpoint);
}

/** The mount whose files a real path lies among. */
export function mountHolding(path: string, table = readMountTable()): MountEntry | undefined {
  return table
    .filter(({ mountpoint }) => isWithin(mountpoint, path))
    .sort((a, b) => a.mountpoint.length - b.mountpoint.length)
    .at(-1);
}

export function parseMountinfo(text: string): MountEntry[] {
  const decode = (field = "") =>
    field.replace(/\\([0-7]{3})/g, (_, octal) => String.fromCharCode(Number(`0o${octal}`)));
  return text
    .split("\n")
    .filter((line) => line !== "")
    .map((line) => {
      const fields = line.split(" ");
      const [type = "", source, options = ""] = fields.slice(fields.indexOf("-") + 1);
      return {
        mountpoint: decode(fields[4]),
        source: decode(source),
        type: /\baname=drvfs\b/.test(options) ? "drvfs" : type,
        isEvrfs: type === `fuse.${SUBTYPE}`,
        isWritable: !fields[5]?.startsWith("ro"),
        device: fields[2] ?? "",
      };
    });
}

/** macOS prints `source on mountpoint (type, …)` and has no subtypes, so there the source carries our name. */
export function parseMountOutput(text: string): MountEntry[] {
  return [...text.matchAll(/^(evrfs:)?(.*?) on (\/.*) \(([^,)]*).*\)$/gm)].map(
    ([line, mark, source = "", mountpoint = "", type = ""]) => ({
      mountpoint,
      source,
      type,
      isEvrfs: mark !== undefined,
      isWritable: !/, read-only[,)]/.test(line),
      device: source,
    }),
  );
}
