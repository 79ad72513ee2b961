import { readdirSync } from "node:fs";
import { join } from "node:path";
import { locateData } from "../../src/archive/data-folder.ts";
import { status } from "../../src/index.ts";
import { Store, withStore } from "../../src/store/store.ts";
import { contentOfBytes } from "../../src/util/content.ts";
import { QUICK } from "./faulty-disk.js";
import { BASE, forge, pathOf } from "./forge.js";
import { scratch } from "./scratch.js";
import { smallFrames, TYPE } from "./sets.js";

/** Packs bytes by hex path as one entry. Undefined removes an asset. */
export function pack(data, name, files, options = {}) {
  const open = () => Store.begin(locateData(data), undefined, { ...QUICK, ...options });
  return withStore(options, open, async (store) => {
    const archive = await store.state();
    const edits = Object.entries(files).map(([path, bytes]) => {
      const [set, type, file] = path.split("/");
      const id = { set, type: BigInt(`0x${type}`), file: BigInt(`0x${file}`) };
      if (bytes === undefined) return { ...id, kind: "removed" };
      const kind = archive.setNamed(set).index.find(id) === undefined ? "added" : "changed";
      return { ...id, kind, content: contentOfBytes(Buffer.from(bytes)) };
    });
    return store.commit(edits, { ...options, name });
  });
}

/** Each entry's state, by its name or else its number. */
export async function states(data) {
  return Object.fromEntries((await status(data)).entries.map(({ name, number, state }) => [name ?? number, state]));
}

export function packageCount(data, set = BASE) {
  return readdirSync(join(data, "packages")).filter((name) => name.startsWith(set)).length;
}

/** Later layers win, as bytes. */
export function layered(...layers) {
  const present = Object.entries(Object.assign({}, ...layers)).filter(([, bytes]) => bytes !== undefined);
  return Object.fromEntries(present.map(([path, bytes]) => [path, Buffer.from(bytes)]));
}

/** The next commit folds. */
export async function gameWithEightMods() {
  const data = scratch();
  forge(data, smallFrames());
  for (let mod = 20n; mod < 28n; mod++) await pack(data, "mod", { [pathOf(TYPE, mod)]: "mod" });
  return data;
}
