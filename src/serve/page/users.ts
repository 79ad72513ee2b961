import type { TaskOptions } from "../../util/task.js";
import { rawIdOf } from "../../view/raw/raw-view.js";
import { pathIn } from "../../view/view.js";
import { type PageFile, type PageFiles, symbolOf } from "./files.js";
import type { Users } from "./protocol.js";

/** The packed assets that hold a file's symbol, other than those that it is made of. */
export async function usersOf({ current }: PageFiles, file: PageFile, task: TaskOptions): Promise<Users> {
  const { grepArchive } = await import("../../tasks/grep/grep.js");
  const own = new Set((await file.view.assetsOf(file.id)).map((asset) => pathIn(current.raw, rawIdOf(asset))));
  const { files, lost } = await grepArchive(current.archive, { symbol: symbolOf(file) }, { ...task, only: "paths" });
  return { paths: files.map(({ path }) => path).filter((path) => !own.has(path)), unread: lost.length };
}
