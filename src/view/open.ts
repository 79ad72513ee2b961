import type { Archive } from "../archive/archive.js";
import type { MediaOptions } from "../media/kind.js";
import { RawView } from "./raw/raw-view.js";
import type { View } from "./view.js";

export const VIEW_NAMES = ["raw"] as const;
export type ViewName = (typeof VIEW_NAMES)[number];

export interface ViewOptions extends MediaOptions {
  /** Which files stand for the assets. Default: "raw". */
  readonly view?: ViewName;
}

/** It reads no asset, and loads only the code of the view that is asked for. */
export async function openView(archive: Archive, _options: ViewOptions = {}): Promise<View> {
  return new RawView(archive);
}
