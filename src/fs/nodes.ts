import { constants } from "node:fs";
import type { Asset } from "../archive/asset.js";
import type { Content } from "../util/content.js";
import type { FileId, View, ViewEntry, ViewListing } from "../view/view.js";
import type { Attributes, Entry, Ino } from "./filesystem.js";

/** Whom the files appear to belong to. */
export interface Ownership {
  readonly uid: number;
  readonly gid: number;
  readonly umask: number;
}

export const PERMISSION_BITS = 0o7777;
const SET_ID_BITS = 0o6000;

export function newAttributes(
  { uid, gid, umask }: Ownership,
  ino: Ino,
  /** Undefined for a folder. */
  size: number | undefined,
  time: number,
  permissions = (size === undefined ? 0o777 : 0o666) & ~umask,
): Attributes {
  const mode = (size === undefined ? constants.S_IFDIR : constants.S_IFREG) | (permissions & PERMISSION_BITS);
  const nlink = size === undefined ? 2 : 1;
  return { ino, mode, size: size ?? 0, nlink, uid, gid, atimeMs: time, mtimeMs: time, ctimeMs: time };
}

/** As on a local disk, for a file that gets other bytes or another owner. */
export function dropSetId(attributes: Attributes): void {
  attributes.mode &= ~SET_ID_BITS;
}

/** Where a file or folder is in the tree. */
export interface Link {
  /** Undefined for the root, and for what has been unlinked. */
  readonly parent: Folder | undefined;
  readonly id: FileId;
  readonly name: string;
}

/** A file or folder that is more than a position in a listing. */
export abstract class Node implements Entry, Link {
  parent: Folder | undefined;
  id: FileId;
  name: string;

  constructor(
    { parent, id, name }: Link,
    readonly attributes: Attributes,
  ) {
    this.parent = parent;
    this.id = id;
    this.name = name;
  }
}

/** A folder's packed entries in one view. Their inode numbers are `firstIno` plus their positions. */
export interface Range {
  readonly folder: Folder;
  readonly view: View;
  readonly listing: ViewListing;
  readonly firstIno: Ino;
}

export class Folder extends Node {
  readonly children = new Map<FileId, Node>();
  /** By name. */
  readonly scratch = new Map<string, Node>();
  /** Set by its first listing, and kept through commits so that inode numbers hold still. */
  range: Range | undefined;

  touch(): void {
    this.attributes.mtimeMs = this.attributes.ctimeMs = Date.now();
  }

  /** A link count of 1 says that the number of subfolders is not known. */
  countSubfolders(more: number): void {
    if (this.attributes.nlink > 1) this.attributes.nlink = Math.max(2, this.attributes.nlink + more);
  }
}

/** Bytes that are not in the overlay. */
export interface Packed {
  readonly content: Content;
  readonly asset?: Asset;
  readonly mtimeMs: number;
  /** The view that they were found in. */
  readonly view: View;
}

export class FileNode extends Node {
  /** Undefined while it has bytes of its own in the overlay. */
  packed: Packed | undefined;

  /** Whether it must keep the bytes that it has, whatever is committed. */
  get isPinned(): boolean {
    return false;
  }

  /** Points it at its entry in a later state. */
  follow(entry: ViewEntry, view: View): void {
    const { content, asset, mtimeMs } = entry;
    if (!content) return;
    if (this.packed && this.packed.mtimeMs !== mtimeMs) this.attributes.mtimeMs = this.attributes.ctimeMs = mtimeMs;
    this.attributes.size = content.size;
    this.packed = { content, asset, mtimeMs, view };
  }
}
