import type { Archive } from "../archive/archive.js";
import type { MediaOptions } from "../media/kind.js";
import { checkChoice } from "../util/suggest.js";
import { TEXTURE_FORMS, VIEW_NAMES, type ViewName } from "./choices.js";
import type { MediaView } from "./media/media-view.js";
import { RawView } from "./raw/raw-view.js";
import type { View } from "./view.js";

export { VIEW_NAMES, type ViewName };

export interface ViewOptions extends MediaOptions {
  /** Which files stand for the assets. Default: "raw". */
  readonly view?: ViewName;
  /** @internal A test's own view. */
  readonly openView?: (archive: Archive) => Promise<View>;
}

/** It reads no asset, and loads only the code of the view that is asked for. */
export async function openView(archive: Archive, options: ViewOptions = {}): Promise<View> {
  checkChoice("view", options.view, VIEW_NAMES);
  if (options.openView) return options.openView(archive);
  return options.view === "media" ? openMediaView(archive, options) : new RawView(archive);
}

export async function openMediaView(archive: Archive, options: MediaOptions = {}): Promise<MediaView> {
  checkChoice("textures", options.textures, TEXTURE_FORMS);
  const { MediaView } = await import("./media/media-view.js");
  return new MediaView(archive, options);
}
