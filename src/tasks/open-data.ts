import { Archive, type OpenOptions } from "../archive/archive.js";
import { type DataLocation, locateData } from "../archive/data-folder.js";
import { type WaitOptions, waitForRepack } from "../store/lock.js";

/** Finds the data in `path`, once no repack is running there. */
export async function locateWhenIdle(path: string, options: WaitOptions): Promise<DataLocation> {
  const data = locateData(path);
  await waitForRepack(data.root, options);
  return data;
}

export async function openData(path: string, options: OpenOptions & WaitOptions): Promise<Archive> {
  return Archive.open(await locateWhenIdle(path, options), options);
}
