import { join } from "node:path";
import { expect } from "vitest";
import { readTree, writeTree } from "./files.js";
import { scratch } from "./scratch.js";

/** A mod folder with this name. */
export function modFolder(files, name = "mod") {
  return writeTree(join(scratch(), name), files);
}

export function reasonsOf({ ignored }) {
  return Object.fromEntries(ignored.map(({ path, reason }) => [path, reason]));
}

/** `work` fails with this message, and leaves no trace in `data`. */
export async function expectRefusal(data, work, message) {
  const before = readTree(data);
  await expect(work()).rejects.toThrow(message);
  expect(readTree(data)).toEqual(before);
}

export function bytesOf(files) {
  return Object.fromEntries(Object.entries(files).map(([path, text]) => [path, Buffer.from(text)]));
}
