import { dirname, join } from "node:path";
import { type Disk, writeAtomically } from "../../util/disk.js";
import { ifExists } from "../../util/errors.js";
import { hashName, toHex } from "../symbol.js";
import { scanNameList } from "./list.js";
import { ADDED_NAMES, STATE_FOLDER } from "./names.js";

export function namesFolder(root: string): string {
  return join(root, STATE_FOLDER, "names");
}

/** A manifest holds only hashes, so the names of added assets are kept in a list that loads by itself. */
export async function rememberNames(disk: Disk, root: string, names: readonly string[]): Promise<void> {
  if (names.length === 0) return;
  const path = join(namesFolder(root), ADDED_NAMES);
  const all: string[] = [];
  ifExists(() => scanNameList(path, (bytes, start, end) => all.push(bytes.toString("utf8", start, end))));
  const isKey = (text: string) => /^0x[0-9a-f]{16}$/.test(text);
  const entries = [...all.filter((text) => !isKey(text)), ...names].map((name) => [`0x${toHex(hashName(name))}`, name]);
  await disk.makeFolder(dirname(path));
  await writeAtomically(disk, path, `${JSON.stringify(Object.fromEntries(entries.sort()), null, 2)}\n`);
}
