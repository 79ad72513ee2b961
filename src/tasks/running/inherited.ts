// What a mount takes over from the shell that starts it, and what it must not.

import { readdirSync, readFileSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { MAX_NAME_LIST } from "../../archive/limits.js";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { type Inputs, readLimited } from "../../util/read-file.js";
import { formatSize } from "../../util/text.js";
import type { MountOptions } from "./types.js";

const O_CLOEXEC = 0o2000000;

/** Reads the files that come through a pipe or a descriptor. A daemon cannot open those, and a repack reads them again. */
export function readPipedInputs({ names = [], codebooks }: MountOptions): Inputs {
  const inputs = new Map<string, Buffer>();
  for (const path of codebooks === undefined ? names : [...names, codebooks]) {
    const isOurDescriptor = /^\/(?:dev|proc)\//.test(resolve(path));
    if (inputs.has(path) || !(isOurDescriptor || ifExists(() => statSync(path))?.isFIFO())) continue;
    const bytes = readLimited(path, MAX_NAME_LIST);
    if (!bytes) throw new EvrfsError("EFBIG", `${path} is over the limit of ${formatSize(MAX_NAME_LIST)}`);
    inputs.set(path, bytes);
  }
  return inputs;
}

/**
 * The descriptors that a child would inherit unasked, such as a shell's `200>lock`. Node guards only the low ones, and
 * on other systems `spawn` closes them all.
 */
export function inheritableDescriptors(): Set<number> {
  const isInheritable = (fd: string) => {
    const flags = ifExists(() => readFileSync(`/proc/self/fdinfo/${fd}`, "utf8"))?.match(/^flags:\s*(\d+)/m)?.[1];
    return flags !== undefined && !(Number.parseInt(flags, 8) & O_CLOEXEC);
  };
  return new Set((ifExists(() => readdirSync("/proc/self/fdinfo")) ?? []).filter(isInheritable).map(Number));
}
