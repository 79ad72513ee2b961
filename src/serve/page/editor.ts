// Each change that the page can ask for, and what it is told afterwards.

import { basename, dirname, extname } from "node:path";
import { isPicture } from "../../archive/names/leftovers.js";
import type { EditableVolume } from "../../fs/editable-volume.js";
import { countOf } from "../../store/pack-edits.js";
import type { RepackSummary } from "../../store/repack.js";
import type { StoreOptions } from "../../store/store.js";
import { apply } from "../../tasks/apply.js";
import type { ServeOptions } from "../../tasks/running/types.js";
import { redo, undo } from "../../tasks/undo.js";
import type { Content } from "../../util/content.js";
import { EvrfsError, explain, UsageError } from "../../util/errors.js";
import type { TaskOptions } from "../../util/task.js";
import { listSome, plural } from "../../util/text.js";
import { parseId } from "../../view/media/ids.js";
import { launch } from "../launch.js";
import type { Board } from "./board.js";
import type { PageFile, PageFiles } from "./files.js";
import type { Outcome } from "./protocol.js";
import { canOpen, WorkingFiles } from "./working-files.js";

export class Editor {
  readonly working: WorkingFiles;

  constructor(
    readonly volume: EditableVolume,
    private readonly files: PageFiles,
    private readonly board: Board,
    private readonly options: ServeOptions,
  ) {
    this.working = new WorkingFiles((path, content, from) => this.replace(path, content, from), board.warn);
  }

  /** `from` is the name that the file came with. One that would not convert is refused, and changes nothing. */
  async replace(path: string, content: Content, from?: string): Promise<Outcome> {
    const file = await this.files.locate(path);
    const id = formFor(file, from);
    const refuse = (cause: unknown) => {
      throw new UsageError(`${from ?? basename(path)} cannot be used: ${explain(cause)}`);
    };
    const kind = content.size === 0 ? refuse("it is empty") : await file.view.compare({ id, content }).catch(refuse);
    const earlier = (await this.files.editsOf(file)).map((edit) => edit.id);
    if (kind) await this.volume.save(id, content);
    await this.drop(earlier.filter((other) => !kind || other !== id));
    return {
      summary: kind
        ? `Saved. ${this.options.watch ? "It goes" : "Press Repack to put it"} into the game.`
        : "That is just what the game has already.",
    };
  }

  async edit(path: string): Promise<Outcome> {
    const file = await this.files.locate(path);
    const { id } = await this.files.versionOf(file);
    if (file.category === "raw" || !canOpen(id)) throw new UsageError(`${path} is no picture, text or sound`);
    const copy = await this.working.checkOut(file.path, () => this.files.versionOf(file));
    await launch(copy).catch((cause) => {
      throw new UsageError(`Open ${copy} yourself, because ${explain(cause)}. Its saves are taken all the same.`);
    });
    return { summary: `Opening ${basename(copy)}. Save it there, and the change shows up here.` };
  }

  async reveal(path: string): Promise<void> {
    const copy = this.working.list().find((each) => each.path === path);
    if (!copy) throw new UsageError(`${path} is not being edited`);
    await launch(dirname(copy.file));
  }

  /** Without a path, every pending edit. */
  async discard(path?: string): Promise<Outcome> {
    const { pending } = await this.files.overlaid();
    const ids = pending.filter((edit) => path === undefined || edit.path === path).map(({ id }) => id);
    return { summary: `Discarded ${plural(await this.drop(ids), "change")}.` };
  }

  async repack(run: () => Promise<RepackSummary>): Promise<Outcome> {
    await this.working.takeSaves();
    const summary = await run().finally(() => this.files.noteChange());
    const count = countOf(summary);
    return {
      summary:
        count === 0 ? "There was nothing to repack." : `Repacked ${plural(count, "change")}. You can start the game.`,
      notes: summary.warnings,
    };
  }

  async install(zip: string, name: string): Promise<Outcome> {
    const result = await this.commit(`Installing ${name}`, (options) =>
      apply(zip, this.volume.root, { ...options, name }),
    );
    this.board.pin(result.warnings);
    const count = countOf(result);
    const ignored = result.ignored.map(({ path }) => path);
    return {
      summary: count === 0 ? `The game has all of ${name} already.` : `Installed ${name}: ${plural(count, "file")}.`,
      notes: [
        ...result.mods
          .flatMap(({ overlaps }) => overlaps)
          .map((earlier) => `It overrides ${earlier.name ?? "your own edits"} in ${listSome(earlier.paths)}`),
        ...result.warnings,
        ...(ignored.length > 0 ? [`Left out, as no part of the game: ${listSome(ignored)}`] : []),
      ],
    };
  }

  /** Without a number, the last repack is taken back. */
  async undo(entry?: number): Promise<Outcome> {
    await this.commit("Undoing", (options) => undo(this.volume.root, { ...options, entry }));
    return { summary: entry === undefined ? "Undone." : "Switched off." };
  }

  async redo(entry?: number): Promise<Outcome> {
    await this.commit("Switching on", (options) => redo(this.volume.root, { ...options, entry }));
    return { summary: "Switched on." };
  }

  private async commit<T>(label: string, work: (options: StoreOptions & TaskOptions) => Promise<T>): Promise<T> {
    await this.working.takeSaves();
    const { pending } = await this.files.overlaid();
    if (pending.length > 0) {
      throw new EvrfsError("EBUSY", `First repack or discard your ${plural(pending.length, "change")}.`);
    }
    // The store is open on the output already.
    const options = { ...this.options, output: undefined };
    return this.board
      .track(label, (task) => this.volume.change((store) => work({ ...options, ...task, store })))
      .finally(() => this.files.noteChange());
  }

  /** An id is a path in hex. */
  private async drop(ids: readonly string[]): Promise<number> {
    if (ids.length === 0) return 0;
    return countOf(await this.volume.discard(ids).finally(() => this.files.noteChange()));
  }
}

/** The id to save under, which has the extension of the file that came. */
function formFor({ id, category, path }: PageFile, from: string | undefined): string {
  if (category === "raw" && isPicture(from ?? "")) {
    throw new UsageError(`The game stores no asset as ${from} is. Drop it on a picture under Textures.`);
  }
  const accepts = parseId(id)?.kind?.accepts;
  if (!accepts || from === undefined) return id;
  const extension = extname(from).toLowerCase();
  if (accepts.includes(extension)) return id.slice(0, -extname(id).length) + extension;
  throw new UsageError(`${from} cannot replace ${basename(path)}, which takes ${accepts.join(", ")} files.`);
}
