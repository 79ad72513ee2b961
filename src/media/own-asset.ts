import { type AssetKey, hashName } from "../archive/symbol.js";
import type { Content } from "../util/content.js";
import { EvrfsError } from "../util/errors.js";
import type { Item } from "./kind.js";

/** Finds the asset of a kind whose items are one asset each. */
export class OwnAsset {
  constructor(readonly className: string) {}

  key({ platform, file }: Item): AssetKey {
    return { type: hashName(this.className + platform), file };
  }

  find(item: Item): Content | undefined {
    return item.asset(this.key(item));
  }

  get(item: Item): Content {
    const content = this.find(item);
    if (!content) throw new EvrfsError("ENOENT", `the set has no such ${this.className}${item.platform}`);
    return content;
  }
}

/** Bytes that are not what their format says. */
export class Malformed extends EvrfsError {
  constructor(cause: string) {
    super("EINVAL", cause);
  }
}

/** An item that names an asset which its set lacks, or has only a part of. */
export class Incomplete extends Malformed {}

/** Undefined where the bytes are malformed. A failure to read them is still thrown. */
export function unlessMalformed<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error: unknown) => {
    if (error instanceof Malformed) return undefined;
    throw error;
  });
}

/** The faults that `inspect` lists, or the one that stopped it. */
export function faultsFrom(inspect: () => Promise<string[]>): Promise<string[]> {
  return inspect().catch((error: unknown) => {
    if (error instanceof Malformed) return [error.message];
    throw error;
  });
}
