import { mkdtempSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";

function newFolder() {
  return realpathSync(mkdtempSync(join(tmpdir(), "evrfs-test-")));
}

/** An empty folder that lasts as long as the test. */
export function scratch() {
  const folder = newFolder();
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** For a test that goes through thousands of folders. */
export async function inScratch(work) {
  const folder = newFolder();
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
