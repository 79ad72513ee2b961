import { type Dirent, lstatSync, readdirSync, type Stats } from "node:fs";
import { isAbsolute, join } from "node:path";
import { type DataLocation, locateData } from "../archive/data-folder.js";
import { namesFolder } from "../archive/names/added.js";
import { STATE_FOLDER } from "../archive/names/names.js";
import { type Disk, move, realDisk, writeAtomically } from "../util/disk.js";
import { EvrfsError, ifExists } from "../util/errors.js";
import { isCount, isText, optional, readJson, shaped, toJson } from "../util/json-file.js";
import { exists, realPath } from "../util/paths.js";
import { Overlay } from "./overlay.js";

export const FORMAT_VERSION = 2;

interface Format {
  version: number;
  source: string | undefined;
}

const hasVersion = shaped<Pick<Format, "version">>({ version: isCount });
const isFormat = shaped<Format>({
  version: (value): value is number => value === 1 || value === FORMAT_VERSION,
  source: optional((value): value is string => isText(value) && isAbsolute(value) && !value.includes("\0")),
});

/** A folder's `.evrfs/`. Looking at one changes nothing; `Store` is the way to change it. */
export class Workspace {
  readonly folder: string;
  readonly overlay: Overlay;
  /** In an `--output` folder that is not complete yet: the data folder that the edits are to. */
  source: string | undefined;
  /** Whether a writer has ever been here. */
  started: boolean;
  private version: number | undefined;

  /** Refuses state that this release cannot read, or that could lead outside the folder. */
  constructor(
    readonly root: string,
    readonly disk: Disk = realDisk,
  ) {
    this.folder = join(root, STATE_FOLDER);
    this.overlay = new Overlay(join(this.folder, "overlay"), this.path("tmp"));
    const stats = ifExists(() => lstatSync(this.folder));
    if (stats) refuseLinks(this.folder, stats, namesFolder(root));
    const format = this.readFormat();
    this.source = format?.source;
    this.version = format?.version;
    this.started = format !== undefined || ["overlay", "history"].some((part) => exists(this.path(part)));
  }

  /** The workspace for what a user gave as `<data>`, which may be an `--output` folder. */
  static at(path: string, disk?: Disk): Workspace {
    const isOutput = exists(join(path, STATE_FOLDER, "format.json"));
    const given = isOutput ? new Workspace(realPath(path), disk) : undefined;
    return given?.source === undefined ? new Workspace(locateData(path).root, disk) : given;
  }

  path(...steps: string[]): string {
    return join(this.folder, ...steps);
  }

  /** The packed data that the edits are to. */
  locate(): DataLocation {
    if (this.source !== undefined && !exists(this.source)) {
      throw new EvrfsError(
        "ENOENT",
        `${this.root} holds edits to ${this.source}, which is gone. Put that folder back.`,
      );
    }
    return locateData(this.source ?? this.root);
  }

  /**
   * Format 1 differs in where scratch files lie, and a scan finds them in both places. The version rises first, so that
   * an earlier release never meets half of each.
   */
  async bringUpToDate(source: string | undefined): Promise<void> {
    if (this.version !== FORMAT_VERSION || source !== this.source) await this.saveFormat(source);
    for (const { id, content } of this.overlay.scan()) {
      if (!content || content.path === this.overlay.pathOf(id)) continue;
      const path = this.overlay.prepare(id);
      this.overlay.secureMove(content.path, path);
      await move(this.disk, content.path, path);
    }
  }

  async saveFormat(source: string | undefined): Promise<void> {
    // First, because a writer that finds this file takes the folder to be on the disk.
    await this.disk.sync(this.root);
    await writeAtomically(this.disk, this.path("format.json"), toJson({ version: FORMAT_VERSION, source }));
    this.source = source;
    this.version = FORMAT_VERSION;
    this.started = true;
  }

  private readFormat(): Format | undefined {
    const path = this.path("format.json");
    const version = readJson(path, hasVersion)?.version ?? FORMAT_VERSION;
    if (version > FORMAT_VERSION) {
      throw new EvrfsError(
        "ENOTSUP",
        `${this.folder} has format version ${version}, newer than this evrfs reads (${FORMAT_VERSION}). Upgrade evrfs.`,
      );
    }
    return readJson(path, isFormat);
  }
}

/** Name lists may be links, and displaced packages may have been: evrfs never writes through either. */
function refuseLinks(path: string, kind: Stats | Dirent, names: string): void {
  if (kind.isFile()) return;
  if (!kind.isDirectory()) {
    throw new EvrfsError("EPERM", `${path} is a link or a special file, which evrfs never puts there. Remove it.`);
  }
  if (path === names || /[/\\]history[/\\]\d+[/\\]displaced$/.test(path)) return;
  for (const entry of ifExists(() => readdirSync(path, { withFileTypes: true })) ?? []) {
    refuseLinks(join(path, entry.name), entry, names);
  }
}
