// A view of depth five that answers late: `<set>/deep/<type>/<odd or even>/<file>`, in hex.

import { setImmediate } from "node:timers/promises";
import { RawView } from "../../src/view/raw/raw-view.ts";
import { childId, listingOf, stepsOfId } from "../../src/view/view.ts";

const parityOf = (file) => (Number.parseInt(file.at(-1), 16) % 2 ? "odd" : "even");

/** Where the raw view's `<set>/<type>/<file>` lies. */
export function deepPath(path) {
  const [set, type, file] = path.split("/");
  return [set, "deep", type, parityOf(file), file].join("/");
}

const rawId = (id) =>
  stepsOfId(id)
    .filter((_, depth) => depth % 2 === 0)
    .join("/");

export class DeepView {
  isExact = true;

  constructor(archive) {
    this.archive = archive;
    this.raw = new RawView(archive);
  }

  async list(folder) {
    await setImmediate();
    const steps = stepsOfId(folder);
    const listing = this.raw.list(rawId(folder));
    const entries = Array.from({ length: listing.length }, (_, position) => listing.at(position));
    const named = (name, { content, mtimeMs } = { mtimeMs: 0 }) => ({
      id: childId(folder, name),
      name,
      content,
      mtimeMs,
    });
    if (steps.length === 1) return listingOf([named("deep")]);
    if (steps.length === 3)
      return listingOf([...new Set(entries.map(({ name }) => parityOf(name)))].map((it) => named(it)));
    const inside = entries.filter(({ name }) => steps.length < 4 || parityOf(name) === steps[3]);
    return listingOf(inside.map((entry) => named(entry.name, entry)));
  }

  async find(id) {
    const listing = await this.list(stepsOfId(id).slice(0, -1).join("/"));
    const position = listing.positionOf(id);
    return position === undefined ? undefined : listing.at(position);
  }

  resolve(folder, name) {
    return [childId(folder, name)];
  }

  interpret(folder, name) {
    return name.endsWith(".tmp") ? { scratch: true } : { id: childId(folder, name) };
  }

  nameOf(id) {
    return stepsOfId(id).at(-1);
  }

  owns(id) {
    return (stepsOfId(id)[1] ?? "deep") === "deep";
  }

  assetsOf(id) {
    return this.raw.assetsOf(rawId(id));
  }

  compare(file) {
    return this.raw.compare({ ...file, id: rawId(file.id) });
  }

  async convert(files) {
    await setImmediate();
    return this.raw.convert(files.map((file) => ({ ...file, id: rawId(file.id) })));
  }
}
