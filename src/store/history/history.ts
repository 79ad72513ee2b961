import { readdirSync } from "node:fs";
import { packageName } from "../../archive/data-folder.js";
import { isPlainName } from "../../archive/names/file-names.js";
import { writeAtomically } from "../../util/disk.js";
import { ifExists } from "../../util/errors.js";
import { isCount, isText, listOf, optional, readJson, shaped, toJson } from "../../util/json-file.js";
import { isSetState, type SetState } from "../set-state.js";
import type { Workspace } from "../workspace.js";

/**
 * "packing" and "undoing" outlast their process only after a crash; "abandoned" is a crash that another tool built on.
 * "replaced" is a repack that cannot be taken back, because its set was replaced by an update or another tool.
 */
const STATES = ["packing", "packed", "undoing", "undone", "abandoned", "replaced"] as const;
export type RepackState = (typeof STATES)[number];

const RECORD = "record.json";

/** What one repack did to one set. */
export interface SetRecord {
  name: string;
  before: SetState;
  /** The state that a fold passes through, on the way there and on the way back. */
  bridge?: SetState;
  after: SetState;
  /** The numbers of the packages that it made, and of the unlisted packages that it moved out of the way. */
  created: number[];
  displaced: number[];
  changed: number;
  added: number;
  removed: number;
}

/** Why a repack was made. One with neither list holds edits of its own, and is an entry. */
export interface Purpose {
  name?: string;
  /** The entries that it takes out. */
  undoes?: number[];
  /** The entries that it puts back on top, lowest first. */
  redoes?: number[];
}

export interface RepackRecord extends Purpose {
  state: RepackState;
  time: string;
  sets: SetRecord[];
  /** The number of the newest repack at the time when this one was taken back. */
  undoneAt?: number;
  /** What `forget` has dropped: the way back to the state before it, or also the entry's assets. */
  forgotten?: "step" | "all";
}

export const isSetName = (value: unknown): value is string => isText(value) && isPlainName(value);

const isRecord = shaped<RepackRecord>({
  state: (value): value is RepackState => STATES.includes(value as RepackState),
  time: isText,
  name: optional(isText),
  undoes: optional(listOf(isCount)),
  redoes: optional(listOf(isCount)),
  undoneAt: optional(isCount),
  forgotten: optional((value) => value === "step" || value === "all"),
  sets: listOf(
    shaped<SetRecord>({
      name: isSetName,
      before: isSetState,
      bridge: optional(isSetState),
      after: isSetState,
      created: listOf(isCount),
      displaced: listOf(isCount),
      changed: isCount,
      added: isCount,
      removed: isCount,
    }),
  ),
});

/** For each state of a set, the folder that has its manifest. */
export const MANIFEST_FOLDERS = { before: "old", bridge: "bridge", after: "new" } as const;
export type Side = keyof typeof MANIFEST_FOLDERS;

/** One repack's folder in the history. Its files are staged there first; writing its record is what starts it. */
export class RepackFolder {
  constructor(
    readonly workspace: Workspace,
    readonly number: number,
  ) {}

  /** Oldest first. */
  static all(workspace: Workspace): RepackFolder[] {
    return (ifExists(() => readdirSync(workspace.path("history"))) ?? [])
      .filter((name) => /^[1-9]\d{0,8}$/.test(name))
      .map((name) => new RepackFolder(workspace, Number(name)))
      .sort((a, b) => a.number - b.number);
  }

  static next(workspace: Workspace): RepackFolder {
    return new RepackFolder(workspace, (RepackFolder.all(workspace).at(-1)?.number ?? 0) + 1);
  }

  path(...steps: string[]): string {
    return this.workspace.path("history", String(this.number), ...steps);
  }

  manifest(side: Side, set: string): string {
    return this.path(MANIFEST_FOLDERS[side], set);
  }

  /** The history's own copy of a package, another tool's package that was in the way, or a copy on its way in or out. */
  package(which: "packages" | "displaced" | "staged", set: string, number: number): string {
    return this.path(which, packageName(set, number));
  }

  /** The names in the folder, or in one of its parts. */
  list(...steps: string[]): string[] {
    return ifExists(() => readdirSync(this.path(...steps))) ?? [];
  }

  read(): RepackRecord | undefined {
    const record = readJson(this.path(RECORD), isRecord);
    if (record) return record;
    // ntfs-3g moves a file aside before it renames another over it, and a power cut can come between.
    const aside = this.list().find((name) => name.startsWith(`${RECORD}.ntfs-3g-`));
    return aside === undefined ? undefined : readJson(this.path(aside), isRecord);
  }

  save(record: RepackRecord): Promise<void> {
    return writeAtomically(this.workspace.disk, this.path(RECORD), toJson(record));
  }
}

export interface Repack {
  readonly folder: RepackFolder;
  readonly record: RepackRecord;
}

export function readHistory(workspace: Workspace): Repack[] {
  return RepackFolder.all(workspace).flatMap((folder) => {
    const record = folder.read();
    return record ? [{ folder, record }] : [];
  });
}

export function isEntry({ record }: Repack): boolean {
  return !record.undoes && !record.redoes && record.state !== "abandoned";
}

/** Packed, and not taken back since. Something else may have replaced its sets. */
export function isPacked({ record }: Repack): boolean {
  return record.state === "packed" || record.state === "undoing";
}
