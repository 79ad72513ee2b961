import { rmSync } from "node:fs";
import type { Overlay, OverlayEntry } from "../store/overlay.js";
import type { FileId } from "../view/view.js";

/** The saved files that a repack is reading while programs go on. One that they change is set aside for it first. */
export class Loan {
  private readonly lent: Map<FileId, OverlayEntry>;
  private readonly changed = new Set<FileId>();
  private readonly setAside: string[] = [];

  constructor(
    private readonly overlay: Overlay,
    entries: readonly OverlayEntry[],
  ) {
    this.lent = new Map(entries.map((entry) => [entry.id, entry]));
  }

  has(id: FileId): boolean {
    return this.lent.has(id);
  }

  /** Ends the loan of the files that the overlay still holds as they were lent, and returns those. */
  takeBack(ids: readonly FileId[]): FileId[] {
    const intact = ids.filter((id) => !this.changed.has(id));
    for (const id of intact) this.lent.delete(id);
    return intact;
  }

  willChange(id: FileId): void {
    const content = this.changed.has(id) ? undefined : this.lent.get(id)?.content;
    if (content) {
      content.path = this.overlay.setAside(id);
      this.setAside.push(content.path);
    }
    this.changed.add(id);
  }

  end(): void {
    for (const path of this.setAside) rmSync(path, { force: true });
  }
}
