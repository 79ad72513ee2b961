import type { Archive } from "../archive/archive.js";
import { checkLevel } from "../archive/codec/load.js";
import { type DataLocation, pickSets, withoutLeftovers } from "../archive/data-folder.js";
import type { Role } from "../store/lock.js";
import { movedAway } from "../store/overlay.js";
import type { Changes, PackOptions } from "../store/pack-edits.js";
import {
  changesOfPending,
  dropEntries,
  findPending,
  type PendingStatus,
  pendingStatus,
  selectPending,
  spellingWithEdits,
} from "../store/pending.js";
import { type RepackOptions, type RepackSummary, repackOverlay, type Snapshot } from "../store/repack.js";
import { isScratchId } from "../store/scratch.js";
import { Store, type StoreOptions } from "../store/store.js";
import { type Content, piecesOf } from "../util/content.js";
import { EvrfsError, explain } from "../util/errors.js";
import { Gate } from "../util/gate.js";
import { exists } from "../util/paths.js";
import type { TaskOptions } from "../util/task.js";
import { plural } from "../util/text.js";
import { openView } from "../view/open.js";
import { type FileId, pathIn, type View } from "../view/view.js";
import { Views } from "../view/views.js";
import { EditableFilesystem } from "./editable-filesystem.js";
import type { Ino } from "./filesystem.js";
import { destinationOf } from "./new-names.js";
import type { Ownership } from "./nodes.js";
import { PendingFiles } from "./pending-files.js";
import { Tree } from "./tree.js";
import { UnchangedSaves } from "./unchanged-saves.js";
import {
  type Ending,
  type Outcome,
  type Volume,
  type VolumeOptions,
  warnOfBadPackages,
  withBackgroundDecoder,
} from "./volume.js";

export interface EditableOptions extends VolumeOptions, StoreOptions, Pick<PackOptions, "level"> {
  /** Leave the data untouched, and put edits and the result in this folder. */
  readonly output?: string;
  /** The front end shows the pending edits of other views itself. */
  readonly showsEveryView?: boolean;
}

export async function openEditable(
  data: DataLocation,
  ownership: Ownership,
  options: EditableOptions,
): Promise<EditableVolume> {
  const sets = pickSets(withoutLeftovers(data, options.sets, options.onWarning), options.sets).map(({ name }) => name);
  const store = await Store.begin(data, options.output, withBackgroundDecoder(options));
  try {
    const state = await store.state();
    spellingWithEdits(store.workspace, state);
    const shown = state.only(sets).refuseUnreadable(options.sets);
    warnOfBadPackages(shown);
    checkLevel(shown.codec, options.level, shown.warn);
    const volume = new EditableVolume(store, new Tree(await openView(shown, options), ownership), sets, options);
    await volume.load();
    return volume;
  } catch (error) {
    store.close();
    throw error;
  }
}

/** A volume that holds the store. Repacks, discards and other commits take turns while programs go on. */
export class EditableVolume implements Volume {
  readonly filesystem: EditableFilesystem;
  private readonly files: PendingFiles;
  private readonly turns = new Gate();
  private readonly saveListeners: (() => void)[] = [];
  /** What this volume's own user saved in another view. */
  private readonly savedElsewhere = new Set<FileId>();
  private readonly stopFollowing: () => void;
  private hasEnded = false;
  private readonly unchangedSaves = new UnchangedSaves({
    lend: (work) => void this.inTurn(() => this.files.lend(work)).catch((error) => this.archive.warn(explain(error))),
    findUnchanged: async (entries) => (await findPending(this.store.workspace, await this.views(), entries)).unchanged,
  });

  constructor(
    private readonly store: Store,
    private readonly tree: Tree,
    sets: readonly string[],
    private readonly options: EditableOptions,
  ) {
    this.filesystem = new EditableFilesystem(tree, store.workspace, () => {
      for (const listener of this.saveListeners) listener();
    });
    this.files = new PendingFiles(this.filesystem);
    // An exact view's files are compared as they are closed.
    if (!tree.view.isExact) this.onSave(() => this.unchangedSaves.dropSoon());
    this.stopFollowing = store.onCommit(async (state) => tree.show(await openView(state.only(sets), options)));
  }

  get view(): View {
    return this.tree.view;
  }

  get archive(): Archive {
    return this.view.archive;
  }

  get root(): string {
    return this.store.workspace.root;
  }

  announce(role?: Role): void {
    this.store.lock.announce(role);
  }

  /** Shows what an earlier writer left pending. */
  async load(): Promise<void> {
    const { workspace } = this.store;
    const { edits, unchanged } = await findPending(workspace, await this.views());
    await dropEntries(workspace, unchanged);
    await this.files.load();
    const hidden = edits.filter(({ id }) => !this.view.owns(id)).length;
    if (hidden > 0 && !this.options.showsEveryView)
      this.archive.warn(`${this.root} has ${plural(hidden, "pending edit")} that only another --view shows`);
  }

  /** `listener` is called each time that a change to what is pending is finished. */
  onSave(listener: () => void): void {
    this.saveListeners.push(listener);
  }

  /** Saves a whole file of any view. It is on the disk when this returns, and nothing has changed if it rejects. */
  async save(id: FileId, content: Content): Promise<void> {
    if (!(await (await this.views()).ofFile(id))) throw new EvrfsError("EINVAL", `${id} is no file of any view`);
    await this.files.save(id, piecesOf(content));
    this.savedElsewhere.add(id);
  }

  /** As `save`, by name, for bytes that are still arriving. */
  put(parent: Ino, name: string, pieces: AsyncIterable<Buffer>): Promise<void> {
    return this.files.put(parent, name, pieces);
  }

  /** Whether a name in a folder is, or would be, a scratch file's. It refuses a name that the folder takes no file under. */
  isScratch(parent: Ino, name: string): boolean {
    const folder = this.tree.folder(parent);
    return folder.scratch.has(name) || isScratchId(destinationOf(this.tree, folder, name, "file").id);
  }

  scratchNames(parent: Ino): string[] {
    return [...this.tree.folder(parent).scratch.keys()];
  }

  /** The saved file, while it is pending. */
  contentOf(id: FileId): Content | undefined {
    return this.store.workspace.overlay.contentOf(id);
  }

  async pending(): Promise<PendingStatus> {
    return pendingStatus(this.store.workspace, await this.views(), this.files.entries());
  }

  /** A file that a program is writing stays pending. */
  repack(options: RepackOptions = {}): Promise<RepackSummary> {
    return this.inTurn(() =>
      this.files.lend(async (snapshot) => {
        const summary = await repackOverlay(this.store, snapshot, this.repackOptions(options));
        const { overlay } = this.store.workspace;
        // What stays pending is an edit to the new state.
        for (const set of this.archive.sets) if (exists(overlay.basePath(set.name))) overlay.noteBase(set);
        const writing = this.files.beingWritten().map((id) => pathIn(this.view, id));
        summary.warnings.push(...writing.map((path) => `${path} is open for writing, and stays pending`));
        return summary;
      }),
    );
  }

  /** Drops the pending edits that match `paths`, or all, but for files that a program is writing. */
  discard(paths: readonly string[] = []): Promise<Changes> {
    const work = async ({ entries, drop }: Snapshot) => {
      const { edits } = await findPending(this.store.workspace, await this.views(), entries);
      const chosen = selectPending(edits, paths);
      await drop(chosen.map(({ id }) => id));
      return changesOfPending(chosen);
    };
    return this.inTurn(() => this.files.lend(work, true));
  }

  /** Runs a command that commits by itself, such as `apply` or `undo`. Programs' changes wait until it is done. */
  change<T>(work: (store: Store) => Promise<T>): Promise<T> {
    const run = async () => {
      const [writing] = this.files.beingWritten();
      if (writing) throw new EvrfsError("EBUSY", `${pathIn(this.view, writing)} is open for writing`);
      await this.files.drop((await findPending(this.store.workspace, await this.views())).unchanged, false);
      const { generation } = this.tree;
      try {
        return await this.store.change(() => work(this.store));
      } finally {
        if (generation !== this.tree.generation) this.files.forgetConverted();
      }
    };
    return this.inTurn(() => this.filesystem.gate.pass(run));
  }

  end(ending: Ending, unmounted: boolean, task: TaskOptions): Promise<Outcome> {
    return this.turns.pass(async () => {
      const { workspace } = this.store;
      this.hasEnded = true;
      this.stopFollowing();
      try {
        await this.filesystem.close(unmounted);
        this.unchangedSaves.cancel();
        if (!exists(workspace.folder)) throw movedAway(workspace.folder);
        this.announce();
        const outcome = await this.finish(ending, task).catch(async (error) => {
          await this.files.sync().catch(() => {});
          throw error;
        });
        await this.files.sync();
        await workspace.disk.remove(workspace.overlay.temporaryFolder).catch((it) => this.archive.warn(explain(it)));
        return outcome;
      } finally {
        this.store.close();
      }
    });
  }

  private async finish(ending: Ending, task: TaskOptions): Promise<Outcome> {
    const { workspace } = this.store;
    await this.filesystem.names.moveLeftoversToScratch();
    const snapshot: Snapshot = { entries: this.files.entries(), drop: (ids) => dropEntries(workspace, ids) };
    if (ending === "repack") {
      const options = this.repackOptions({ onProgress: task.onProgress, signal: task.signal, automatic: true });
      return { repack: await repackOverlay(this.store, snapshot, options), pending: 0, discarded: 0 };
    }
    const { edits, unchanged } = await findPending(workspace, await this.views(), snapshot.entries);
    // Edits that it never showed are not this volume's to drop.
    const isOwn = (id: FileId) => this.files.shows(id) || this.savedElsewhere.has(id);
    const dropped = ending === "discard" ? edits.map(({ id }) => id).filter(isOwn) : [];
    await snapshot.drop([...unchanged, ...dropped]);
    return { pending: edits.length - dropped.length, discarded: dropped.length };
  }

  private async inTurn<T>(work: () => Promise<T>): Promise<T> {
    return this.turns.pass(() => {
      if (this.hasEnded) throw new EvrfsError("ECANCELED", `${this.root} is no longer being served`);
      // An earlier state's packages have had the time between two commits for their last reads to end.
      this.store.closeRetired(this.filesystem.openFiles.archivesInUse());
      return work();
    });
  }

  /** The volume's own signal was for its start. */
  private repackOptions(options: RepackOptions): RepackOptions {
    return { ...this.options, signal: undefined, ...options, level: options.level ?? this.options.level };
  }

  private async views(): Promise<Views> {
    return new Views(await this.store.lastState(), this.options);
  }
}
