// `--output`: a folder that starts with only edits, and becomes a data folder of its own when they are first packed.

import { readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { MANIFESTS, PACKAGES, packagesFolder, setsIn } from "../archive/data-folder.js";
import { namesFolder } from "../archive/names/added.js";
import { STATE_FOLDER } from "../archive/names/names.js";
import { copyAtomically, type Disk } from "../util/disk.js";
import { EvrfsError, ifExists } from "../util/errors.js";
import { exists } from "../util/paths.js";
import { meter, sum, type TaskOptions } from "../util/task.js";
import type { Workspace } from "./workspace.js";

/** Where a finished copy waits. Its presence is what lets recovery move it into place. */
const FINISHED_COPY = "copy";

export function refuseUsedOutput(workspace: Workspace, source: string): void {
  const { root, overlay } = workspace;
  const names = readdirSync(root).filter((name) => name !== STATE_FOLDER && name !== "lost+found");
  if (names.length > 0) {
    const advice = names.some((name) => name.toLowerCase() === MANIFESTS)
      ? "It is a data folder, so you can edit it directly."
      : "Give an empty or new folder.";
    throw new EvrfsError("ENOTEMPTY", `${root}: the output folder is not empty. ${advice}`);
  }
  if (workspace.source !== source && (overlay.scan().length > 0 || exists(workspace.path("history")))) {
    throw new EvrfsError(
      "ENOTEMPTY",
      `${root} holds edits to ${workspace.source ?? "other data"}. Give an empty or new folder.`,
    );
  }
}

/** Copies the source's sets. From then on the folder is repacked like any other. */
export async function completeOutput(workspace: Workspace, options: TaskOptions): Promise<void> {
  const { disk, source } = workspace;
  if (source === undefined) return;
  refuseUsedOutput(workspace, source);
  const sets = setsIn(source);
  const isOfASet = (name: string) => sets.some((set) => set.name === name.replace(/_\d+$/, ""));
  const files = [
    ...filesIn(packagesFolder(source))
      .filter((path) => isOfASet(basename(path)))
      .map((path) => ({ path, part: PACKAGES })),
    ...sets.map(({ path }) => ({ path, part: MANIFESTS })),
  ].map((file) => ({ ...file, size: statSync(file.path).size }));

  const advance = meter(
    options,
    sum(files, ({ size }) => size),
  );
  const staging = workspace.path("tmp", FINISHED_COPY);
  try {
    for (const part of [PACKAGES, MANIFESTS]) await disk.makeFolder(join(staging, part));
    for (const { path, part, size } of files) {
      await disk.copy(path, join(staging, part, basename(path)));
      await disk.sync(join(staging, part, basename(path)));
      advance(size);
    }
    for (const part of [PACKAGES, MANIFESTS, ""]) await disk.sync(join(staging, part));
    await copyNameLists(disk, source, workspace.root);
    await disk.rename(staging, workspace.path(FINISHED_COPY));
  } catch (error) {
    await disk.remove(staging).catch(() => {});
    throw error;
  }
  await finishOutput(workspace);
}

export async function finishOutput(workspace: Workspace): Promise<void> {
  const { disk, root } = workspace;
  if (!exists(workspace.path(FINISHED_COPY))) return;
  await disk.sync(workspace.folder);
  for (const part of [PACKAGES, MANIFESTS]) {
    const copy = workspace.path(FINISHED_COPY, part);
    if (exists(copy) && !exists(join(root, part))) await disk.rename(copy, join(root, part));
    await disk.sync(root);
  }
  await workspace.saveFormat(undefined);
  await disk.remove(workspace.path(FINISHED_COPY));
}

export async function copyNameLists(disk: Disk, fromRoot: string, toRoot: string): Promise<void> {
  for (const path of filesIn(namesFolder(fromRoot))) {
    const copy = join(namesFolder(toRoot), basename(path));
    await disk.makeFolder(namesFolder(toRoot));
    if (!exists(copy)) await copyAtomically(disk, path, copy);
  }
}

function filesIn(folder: string): string[] {
  const paths = (ifExists(() => readdirSync(folder)) ?? []).map((name) => join(folder, name));
  return paths.filter((path) => ifExists(() => statSync(path))?.isFile());
}
