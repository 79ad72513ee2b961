import type { Archive } from "../archive/archive.js";
import { openView, type ViewOptions } from "./open.js";
import { isRawId, RawView } from "./raw/raw-view.js";
import { type FileId, stepsOfId, type View } from "./view.js";

/** Every view of one packed state, because the overlay can hold the files of any. Each opens when it is needed. */
export class Views {
  private readonly raw: View;
  private other: Promise<View> | undefined;

  constructor(
    readonly archive: Archive,
    private readonly options: ViewOptions = {},
  ) {
    this.raw = new RawView(archive);
  }

  async ofFolder(id: FileId): Promise<View> {
    if (isRawId(id)) return this.raw;
    this.other ??= openView(this.archive, { ...this.options, view: "media" });
    return this.other;
  }

  /** Undefined for an id that no view could have given to a file. */
  async ofFile(id: FileId): Promise<View | undefined> {
    const view = await this.ofFolder(id);
    return view.owns(id) && stepsOfId(id).length > 2 ? view : undefined;
  }
}
