import { readdirSync } from "node:fs";
import { packageName } from "../../archive/data-folder.js";
import { isPlainName } from "../../archive/names/file-names.js";
import { writeAtomically } from "../../util/disk.js";
import { ifExists } from "../../util/errors.js";
import { isCount, isText, listOf, readJson, shaped, toJson } from "../../util/json-file.js";
import { isSetState, type SetState } from "../set-state.js";
import type { Workspace } from "../workspace.js";

/** "packing" and "undoing" outlast their process only after a crash; "abandoned" is a crash that another tool built on. */
const STATES = ["packing", "packed", "undoing", "undone", "abandoned"] as const;
export type RepackState = (typeof STATES)[number];

/** What one repack did to one set. */
export interface SetRecord {
  name: string;
  before: SetState;
  after: SetState;
  /** The numbers of the packages that it made, and of those that took an unlisted package's place. */
  created: number[];
  displaced: number[];
  changed: number;
  added: number;
  removed: number;
}

export interface RepackRecord {
  state: RepackState;
  time: string;
  sets: SetRecord[];
}

const isRecord = shaped<RepackRecord>({
  state: (value): value is RepackState => STATES.includes(value as RepackState),
  time: isText,
  sets: listOf(
    shaped<SetRecord>({
      name: (value): value is string => isText(value) && isPlainName(value),
      before: isSetState,
      after: isSetState,
      created: listOf(isCount),
      displaced: listOf(isCount),
      changed: isCount,
      added: isCount,
      removed: isCount,
    }),
  ),
});

/** One repack's folder in the history. Its files are staged there first; writing its record is what starts it. */
export class HistoryEntry {
  constructor(
    readonly workspace: Workspace,
    readonly number: number,
  ) {}

  /** Oldest first. */
  static all(workspace: Workspace): HistoryEntry[] {
    return (ifExists(() => readdirSync(workspace.path("history"))) ?? [])
      .filter((name) => /^[1-9]\d{0,8}$/.test(name))
      .map((name) => new HistoryEntry(workspace, Number(name)))
      .sort((a, b) => a.number - b.number);
  }

  static next(workspace: Workspace): HistoryEntry {
    return new HistoryEntry(workspace, (HistoryEntry.all(workspace).at(-1)?.number ?? 0) + 1);
  }

  path(...steps: string[]): string {
    return this.workspace.path("history", String(this.number), ...steps);
  }

  /** The set's manifest from before or after the repack, while that one is not in use. */
  manifest(which: "old" | "new", set: string): string {
    return this.path(which, set);
  }

  /** A package of this repack, or one that it displaced, while that is not in `packages/`. */
  package(which: "packages" | "displaced", set: string, number: number): string {
    return this.path(which, packageName(set, number));
  }

  read(): RepackRecord | undefined {
    return readJson(this.path("record.json"), isRecord);
  }

  save(record: RepackRecord): Promise<void> {
    return writeAtomically(this.workspace.disk, this.path("record.json"), toJson(record));
  }
}

export interface Repack {
  readonly entry: HistoryEntry;
  readonly record: RepackRecord;
}

export function readHistory(workspace: Workspace): Repack[] {
  return HistoryEntry.all(workspace).flatMap((entry) => {
    const record = entry.read();
    return record ? [{ entry, record }] : [];
  });
}
