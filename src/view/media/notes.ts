import type { Archive } from "../../archive/archive.js";
import type { Sym } from "../../archive/symbol.js";
import type { MediaKind } from "../../media/kind.js";
import { pathIn } from "../view.js";
import { codebooksNote, findCodebooks } from "./codebooks.js";
import type { ShownItem } from "./entries.js";

/** By reader, which every later state of an archive takes over. */
const allNotes = new WeakMap<object, Notes>();

/** What the views of one archive keep across commits: names to show, the codebooks, and what the user was told. */
export class Notes {
  private readonly ownNames = new Map<MediaKind, Map<Sym, string>>();
  private readonly said = new Set<string>();
  private readonly libraries = new Map<string | undefined, string | undefined>();
  private hasAskedForCodebooks = false;

  static of({ reader }: Archive): Notes {
    const notes = allNotes.get(reader) ?? new Notes();
    allNotes.set(reader, notes);
    return notes;
  }

  /** Looked for once, so that no commit renames the sounds, or fails over a library that has been moved. */
  codebooks(asked: string | undefined): string | undefined {
    if (!this.libraries.has(asked)) this.libraries.set(asked, findCodebooks(asked));
    return this.libraries.get(asked);
  }

  ownName(kind: MediaKind, file: Sym): string | undefined {
    return this.ownNames.get(kind)?.get(file);
  }

  take(shown: ShownItem): void {
    const { view, item, description } = shown;
    if (description.cause !== undefined) {
      const line = `${pathIn(view, shown.idOf())} is left out of the media view: ${description.cause}`;
      if (!this.said.has(line)) view.archive.warn(line);
      this.said.add(line);
      return;
    }
    const name = item.kind.nameIn?.(shown.facts);
    if (name !== undefined) {
      this.ownNames.set(item.kind, (this.ownNames.get(item.kind) ?? new Map()).set(item.file, name));
    }
    if (!this.hasAskedForCodebooks && wantsCodebooks(shown)) {
      this.hasAskedForCodebooks = true;
      view.archive.warn(codebooksNote());
    }
  }
}

/** Whether it would show another way if there were a library. */
function wantsCodebooks({ view: { options }, item, facts, files, isFolder }: ShownItem): boolean {
  if (!isFolder || options.codebooks !== undefined) return false;
  const otherwise = item.kind.parts(facts, { ...options, codebooks: "any" });
  return otherwise.some(({ extension }, at) => extension !== files[at]?.part.extension);
}
