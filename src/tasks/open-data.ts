import { Archive, type OpenOptions } from "../archive/archive.js";
import { type Asset, assetAt, assetsOf } from "../archive/asset.js";
import { type DataLocation, locateData } from "../archive/data-folder.js";
import { fileReadings, noMatch, stepsOf } from "../archive/selection.js";
import { readings } from "../archive/symbol.js";
import { type WaitOptions, waitForRepack } from "../store/lock.js";
import { EvrfsError } from "../util/errors.js";

/** Finds the data in `path`, once no repack is running there. */
export async function locateWhenIdle(path: string, options: WaitOptions): Promise<DataLocation> {
  const data = locateData(path);
  await waitForRepack(data.root, options);
  return data;
}

export async function openData(path: string, options: OpenOptions & WaitOptions): Promise<Archive> {
  return Archive.open(await locateWhenIdle(path, options), options);
}

/** The asset at `set/type/file`, in any spelling; or at `type/file`, in the set that the game would take it from. */
export function findAsset(archive: Archive, path: string): Asset {
  const steps = stepsOf(path);
  if (steps.length < 2 || steps.length > 3) {
    throw new EvrfsError("EINVAL", `"${path}" is not a file's path: give <set>/<type>/<file>, or <type>/<file>`);
  }
  const [file = "", type = "", set] = steps.toReversed();
  const keys = readings(type).flatMap((symbol) =>
    fileReadings(symbol, file).map((each) => ({ type: symbol, file: each })),
  );
  const found = keys.flatMap((key) => {
    const sets =
      set === undefined ? archive.holders(key) : archive.sets.filter(({ symbol }) => readings(set).includes(symbol));
    return sets.flatMap((holder) => {
      const row = holder.index.find(key);
      return row === undefined ? [] : assetAt(holder, row);
    });
  });
  if (found.length === 0) throw noMatch(path, assetsOf(archive.sets), archive.spelling);
  if (found.length === 1) return found[0] as Asset;
  // A path as `ls` prints it is never ambiguous.
  const paths = found.map((asset) => archive.spelling.path(asset.set, asset));
  const exact = found[paths.indexOf(steps.join("/"))];
  if (exact) return exact;
  throw new EvrfsError("EINVAL", `"${path}" could be ${paths.join(" or ")}. Give one of those.`);
}
