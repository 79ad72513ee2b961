// No file of a mod goes unmentioned, and none silently takes another's place.

import { EvrfsError } from "../../util/errors.js";
import { byText, listSome, shellWord } from "../../util/text.js";
import { FOR_PLATFORM, PACKED_DATA } from "./sift.js";
import type { Ignore, IgnoredFile, ModSource } from "./source.js";

export class IgnoredFiles {
  private readonly reasons: Map<string, string>;

  constructor(private readonly source: ModSource) {
    this.reasons = new Map(source.ignored.map(({ path, reason }) => [path, reason]));
  }

  readonly ignore: Ignore = (path, reason) => void this.reasons.set(path, reason);

  sorted(): IgnoredFile[] {
    return [...this.reasons].map(([path, reason]) => ({ path, reason })).sort((a, b) => byText(a.path, b.path));
  }

  /** The error for a mod of which everything is ignored. */
  nothingLeft(): EvrfsError {
    const { location } = this.source;
    const all = this.sorted();
    if (all.some(({ reason }) => reason === PACKED_DATA)) {
      const command = `evrfs diff <data> ${/\.zip$/i.test(location) ? "<it, unzipped>" : shellWord(location)} --export <folder>`;
      const message = `${location} is packed data (manifests/ and packages/), not a mod. To make a mod of what it changes: ${command}`;
      return new EvrfsError("EINVAL", message);
    }
    const foreign = all.find(({ reason }) => Object.values(FOR_PLATFORM).includes(reason));
    if (foreign)
      return new EvrfsError(
        "EINVAL",
        `${location} is ${foreign.reason}, and this data is not. Get the mod for your platform.`,
      );
    const rest = all.length > 0 ? ` Ignored: ${listSome(all.map(({ path, reason }) => `${path} (${reason})`))}.` : "";
    return new EvrfsError("ENOENT", `${location} holds no assets; they lie at [<group>/]<type>/<file>.${rest}`);
  }
}

export function refuseTwins<T extends { path: string }>(files: readonly T[], identity: (file: T) => string): void {
  const seen = new Map<string, T>();
  for (const file of files) {
    const twin = seen.get(identity(file));
    if (twin)
      throw new EvrfsError("EEXIST", `${twin.path} and ${file.path} are both the asset ${identity(file)}. Remove one.`);
    seen.set(identity(file), file);
  }
}
