import type { AssetId } from "../../archive/asset.js";
import { isScratch } from "../../archive/names/file-names.js";
import type { Content } from "../../util/content.js";
import type { TaskOptions } from "../../util/task.js";

export interface SourceFile {
  /** Inside the mod, with `/` between its steps. It is only a label: nothing is opened or written by it. */
  readonly path: string;
  readonly content: Content;
}

export interface IgnoredFile {
  path: string;
  reason: string;
}

/** A mod as paths and their content, wherever it is kept. */
export interface ModSource {
  /** The folder or file, as the user gave it. */
  readonly location: string;
  /** Its folder's name, or its zip's less `.zip`. */
  readonly name: string;
  readonly files: readonly SourceFile[];
  /** What it holds beside files, such as links. */
  readonly ignored: readonly IgnoredFile[];
  /** The assets that it takes out of the game, which no path can say. */
  readonly removed?: readonly AssetId[];
  /**
   * Rejects unless every file can be read whole. A source that has no checksums has nothing to do. It may pass over
   * `readLater`, which reject when they are read whole.
   */
  check?(options: TaskOptions, readLater?: ReadonlySet<Content | undefined>): Promise<void>;
  close(): void;
}

/** Notes that a file is passed over. */
export type Ignore = (path: string, reason: string) => void;

export const CLUTTER_FOLDER = "a hidden or scratch folder";

export function isClutter(name: string): boolean {
  return isScratch(name) || name === "__MACOSX";
}

/** A path in a mod, as messages name it. */
export function fullPath({ location }: Pick<ModSource, "location">, path: string): string {
  return `${location.replace(/[/\\]+$/, "")}/${path}`;
}
