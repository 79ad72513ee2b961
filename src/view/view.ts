import type { Archive } from "../archive/archive.js";
import type { Asset, AssetId, Edit, EditKind } from "../archive/asset.js";
import type { Spelling } from "../archive/names/spelling.js";
import type { Content } from "../util/content.js";
import type { Soon } from "../util/soon.js";
import type { TaskOptions } from "../util/task.js";

/**
 * Which file or folder of a view: its path in steps that depend on no naming and no name list, such as
 * `48037dc70b0ecab2/607d858c90268f9a/6f27e9c8341b65f9`. The first step is a set. No step starts with a dot.
 */
export type FileId = string;
export const ROOT_ID: FileId = "";

export interface ViewEntry {
  readonly id: FileId;
  readonly name: string;
  readonly mtimeMs: number;
  /** Absent for a folder. */
  readonly content?: Content;
  /** The asset that a file stands for; of several, the one that leads to the others. */
  readonly asset?: Asset;
  /** How many folders a folder holds, where that is known without a listing. */
  readonly folders?: number;
}

/** A folder's entries, in the order of their bytes. They are made as they are asked for, since there may be many. */
export interface ViewListing {
  readonly length: number;
  at(position: number): ViewEntry;
  positionOf(id: FileId): number | undefined;
}

/** What a name that is not there yet would be. */
export type NewName =
  | {
      readonly id: FileId;
      /** The text that its symbol is the hash of, which must be kept for the name to show again. */
      readonly hashed?: string;
    }
  | {
      /** It is a scratch file or folder. This says why, where the name does not make that plain. */
      readonly scratch: string | true;
    };

/** A file as a program or a mod has left it. */
export interface SavedFile {
  readonly id: FileId;
  /** Absent if it was deleted. */
  readonly content?: Content;
}

export interface Conversion {
  readonly edits: Edit[];
  readonly warnings: string[];
}

/** Which files stand for which assets, in one packed state. */
export interface View {
  readonly archive: Archive;
  /** Whether a file, once packed, reads back byte for byte as it was saved. */
  readonly isExact: boolean;

  /** Empty for a folder that the packed data lacks. */
  list(folder: FileId): Soon<ViewListing>;
  find(id: FileId): Soon<ViewEntry | undefined>;
  /** The ids that a name may mean in any spelling, the likeliest first. They need not exist. */
  resolve(folder: FileId, name: string): FileId[];
  /** Undefined where the folder takes no such thing. `isAdded` knows the files that are not packed yet. */
  interpret(
    folder: FileId,
    name: string,
    kind: "file" | "folder",
    isAdded: (id: FileId) => boolean,
  ): NewName | undefined;
  /** The name that an id shows under, whether or not it exists; or would, in another spelling. */
  nameOf(id: FileId, spelling?: Spelling): string;

  /** Whether the id is one of this view's. A set's folder is every view's. */
  owns(id: FileId): boolean;
  /** The assets that saving or deleting the file may change. */
  assetsOf(id: FileId): Soon<AssetId[]>;
  /** What packing the file would do; undefined if nothing. Rejects with the cause alone if it will not convert. */
  compare(file: SavedFile): Promise<EditKind | undefined>;
  /** For files that `compare` found to be edits. */
  convert(files: readonly (SavedFile & { readonly kind: EditKind })[], options: TaskOptions): Promise<Conversion>;
}

export function stepsOfId(id: FileId): string[] {
  return id === ROOT_ID ? [] : id.split("/");
}

export function childId(folder: FileId, step: string): FileId {
  return folder === ROOT_ID ? step : `${folder}/${step}`;
}

export function parentId(id: FileId): FileId {
  return id.slice(0, Math.max(0, id.lastIndexOf("/")));
}

/** The path that an id shows under. */
export function pathIn(view: View, id: FileId): string {
  return parentId(id) === ROOT_ID ? view.nameOf(id) : `${pathIn(view, parentId(id))}/${view.nameOf(id)}`;
}

export function listingOf(entries: readonly ViewEntry[]): ViewListing {
  const positions = new Map(entries.map(({ id }, position) => [id, position]));
  return {
    length: entries.length,
    at: (position) => entries[position] as ViewEntry,
    positionOf: (id) => positions.get(id),
  };
}
