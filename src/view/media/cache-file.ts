// Files in the user's cache folder. They only save time, so no failure here is an error.

import { createHash, randomUUID } from "node:crypto";
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FACTS_FORMAT } from "../../media/kinds.js";
import { readLimited } from "../../util/read-file.js";
import { MiB } from "../../util/sizes.js";
import { cacheFolder } from "../../util/user-folders.js";
import { PACKAGE } from "../../util/version.js";

const MAX_SIZE = 256 * MiB;
/** Nothing tells when a data folder is gone, so the oldest files make room. */
const MAX_FILES = 200;
const SEAL_LENGTH = 64;

const folder = () => join(cacheFolder(), "listings");

/** It vouches for the shape too: a file that is damaged, or another version's, does not match. */
function sealOf(name: string, body: Buffer): string {
  return createHash("sha256").update(`${PACKAGE.version} ${FACTS_FORMAT} ${name}`).update(body).digest("hex");
}

export function readCacheFile<T>(name: string): T | undefined {
  try {
    const path = join(folder(), name);
    const bytes = statSync(path).isFile() ? readLimited(path, MAX_SIZE) : undefined;
    const body = bytes?.subarray(SEAL_LENGTH);
    return body && bytes?.toString("latin1", 0, SEAL_LENGTH) === sealOf(name, body)
      ? JSON.parse(body.toString())
      : undefined;
  } catch {
    return undefined;
  }
}

export function writeCacheFile(name: string, value: unknown): void {
  const body = Buffer.from(JSON.stringify(value));
  const temporary = join(folder(), `${randomUUID()}.tmp`);
  try {
    mkdirSync(folder(), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(temporary, Buffer.concat([Buffer.from(sealOf(name, body)), body]));
      renameSync(temporary, join(folder(), name));
    } finally {
      rmSync(temporary, { force: true });
    }
    dropOldest();
  } catch {
    // The next run describes the items again.
  }
}

function dropOldest(): void {
  const paths = readdirSync(folder()).map((name) => join(folder(), name));
  if (paths.length <= MAX_FILES) return;
  const newestFirst = paths.map((path) => ({ path, time: statSync(path).mtimeMs })).sort((a, b) => b.time - a.time);
  for (const { path } of newestFirst.slice(MAX_FILES)) rmSync(path, { force: true });
}
