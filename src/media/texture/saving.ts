import { UsageError } from "../../util/errors.js";

export function convert(..._: unknown[]): never {
  throw new UsageError("textures can be changed only in the raw view");
}
export const isUnchanged = convert;
