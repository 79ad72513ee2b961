// "Edit": a copy on disk for the user's own program, each of whose saves is taken as an edit.

import { createHash } from "node:crypto";
import { mkdirSync, mkdtempSync, rmdirSync, rmSync, statSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { basename, dirname, extname, join } from "node:path";
import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import { type Content, contentOfBytes, readContent } from "../../util/content.js";
import { explain, ifExists } from "../../util/errors.js";
import { Gate } from "../../util/gate.js";
import { readLimited } from "../../util/read-file.js";
import type { Warn } from "../../util/task.js";
import { stateFolder } from "../../util/user-folders.js";
import type { WorkingFile } from "./protocol.js";

/** Programs save in many ways, and notice of a change differs by system and drive. Looking works with all of them. */
const LOOK_EVERY_MS = 250;
const MAX_STEM = 80;

/** Opening a file runs whatever is registered for its extension, so only these are ever opened. */
export function canOpen(name: string): boolean {
  return [".png", ".jpg", ".jpeg", ".dds", ".json", ".wav"].includes(extname(name));
}

interface Copy {
  readonly path: string;
  readonly file: string;
  /** Of the file at the last look, and when it was last dealt with. */
  seen?: string;
  taken?: string;
  /** Of the bytes that were last written or taken. */
  hash?: string;
  problem?: string;
}

export class WorkingFiles {
  private readonly copies = new Map<string, Copy>();
  private readonly turns = new Gate();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly save: (path: string, content: Content, from: string) => Promise<unknown>,
    private readonly warn: Warn,
  ) {}

  list(): WorkingFile[] {
    return [...this.copies.values()].map(({ path, file, problem }) => ({ path, file, problem }));
  }

  /** Returns the copy's place. One that holds a save that could not be taken is left as it is. */
  async checkOut(path: string, current: () => Promise<{ id: string; content: Content }>): Promise<string> {
    await this.takeSaves();
    return this.turns.pass(async () => {
      const known = this.copies.get(path);
      if (known?.problem && stampOf(known.file)) return known.file;
      const { id, content } = await current();
      const file = join(known ? dirname(known.file) : newFolder(), fileNameFor(path, extname(id)));
      const bytes = await readContent(content);
      const hash = hashOf(bytes);
      if (file !== known?.file || hash !== known.hash || !stampOf(file)) {
        mkdirSync(dirname(file), { recursive: true });
        await writeFile(file, bytes);
      }
      this.copies.set(path, { path, file, hash, taken: stampOf(file) });
      this.timer ??= setTimeout(() => this.look(), LOOK_EVERY_MS);
      return file;
    });
  }

  /** Without waiting for files to hold still, as a repack that comes right after a save must. */
  takeSaves(): Promise<void> {
    return this.takeThose(() => true);
  }

  /** A program that is still open may be holding a file, or have put its own beside it. Those stay. */
  async close(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    await this.takeSaves();
    for (const { file, problem } of this.copies.values()) {
      if (problem) this.warn(`the last save of ${file} was not taken (${problem}). The file is kept.`);
      else tidy(file);
    }
    this.copies.clear();
  }

  private async look(): Promise<void> {
    await this.takeThose((copy, stamp) => stamp === copy.seen);
    this.timer?.refresh();
  }

  private takeThose(isReady: (copy: Copy, stamp: string) => boolean): Promise<void> {
    return this.turns.pass(async () => {
      for (const copy of this.copies.values()) {
        const stamp = stampOf(copy.file);
        if (stamp !== undefined && stamp !== copy.taken && isReady(copy, stamp)) await this.take(copy, stamp);
        copy.seen = stamp;
      }
    });
  }

  private async take(copy: Copy, stamp: string): Promise<void> {
    try {
      // Windows refuses this while the program is still writing, so a failure here is tried again.
      const bytes = readLimited(copy.file, MAX_FRAME_LENGTH);
      copy.taken = stamp;
      if (!bytes) throw new Error("it is too large");
      await this.save(copy.path, contentOfBytes(bytes), basename(copy.file));
      Object.assign(copy, { hash: hashOf(bytes), problem: undefined });
    } catch (error) {
      copy.problem = explain(error);
    }
  }
}

function newFolder(): string {
  const parent = join(stateFolder(), "editing");
  mkdirSync(parent, { recursive: true, mode: 0o700 });
  return mkdtempSync(join(parent, "edit-"));
}

/** Names come from the data, so only what is harmless on every system is kept of one. */
function fileNameFor(path: string, extension: string): string {
  const name = path.split("/").slice(2).join("-");
  const stem = basename(name, extname(name))
    .replace(/[^\w-]/g, "_")
    .slice(0, MAX_STEM);
  return stem.replace(/^(?=-|(?:con|prn|aux|nul|com\d|lpt\d)$)/i, "_") + extension;
}

function stampOf(file: string): string | undefined {
  try {
    const stats = ifExists(() => statSync(file));
    return stats && `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;
  } catch {
    // Windows says EPERM of a file that is being replaced.
    return undefined;
  }
}

function hashOf(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("hex");
}

function tidy(file: string): void {
  try {
    rmSync(file, { force: true });
    rmdirSync(dirname(file));
  } catch {
    // See `close`.
  }
}
