import { constants } from "node:fs";
import type { Attributes, Filesystem, Ino } from "../../filesystem.js";
import { CACHE_SECONDS } from "../answering.js";

/** For how many seconds the kernel may keep a name, and the attributes that came with it. */
export interface Lifetimes {
  readonly name: number;
  readonly attributes: number;
}

const LASTING: Lifetimes = { name: CACHE_SECONDS, attributes: CACHE_SECONDS };
/** A change under one spelling would leave the others stale. So every path is looked up, which renews the attributes. */
const WRITABLE_FILE: Lifetimes = { name: 0, attributes: CACHE_SECONDS };
/** The kernel itself keeps a folder under one name at a time. */
const WRITABLE_FOLDER: Lifetimes = { name: CACHE_SECONDS, attributes: 0 };

interface OpenedFile {
  /** The oldest generation that its pages may be from. */
  generation: number | undefined;
  handles: number;
}

/** What the kernel may cache. Nothing goes stale on a read-only mount; on a writable one, a commit passes the kernel by. */
export class Caching {
  private readonly files = new Map<Ino, OpenedFile>();

  constructor(
    private readonly fs: Filesystem,
    private readonly expireAttributes: (ino: Ino) => void,
  ) {}

  /** Without attributes: for a name that does not exist. */
  lifetimesOf(attributes: Attributes | undefined): Lifetimes {
    if (!this.fs.writable) return LASTING;
    return attributes && attributes.mode & constants.S_IFDIR ? WRITABLE_FOLDER : WRITABLE_FILE;
  }

  /** Returns whether the pages that the kernel has of the file are still good. */
  opened(ino: Ino): boolean {
    const { writable, generation } = this.fs;
    if (!writable) return true;
    const file = this.files.get(ino) ?? { generation: undefined, handles: 0 };
    this.files.set(ino, file);
    const isCurrent = file.generation === generation;
    // A commit may have come between the lookup and the open.
    if (!isCurrent && generation > 0) this.expireAttributes(ino);
    // An older handle may yet bring in older pages.
    if (file.handles++ === 0) file.generation = generation;
    return isCurrent;
  }

  released(ino: Ino): void {
    const file = this.files.get(ino);
    if (file) file.handles--;
  }

  forgotten(ino: Ino): void {
    if (this.files.get(ino)?.handles === 0) this.files.delete(ino);
  }

  /** Open files are reached without a lookup. Their pages are left, since dropping one can wait on a read of ours. */
  refresh(): void {
    for (const [ino, { handles }] of this.files) if (handles > 0) this.expireAttributes(ino);
  }
}
