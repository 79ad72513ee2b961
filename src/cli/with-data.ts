import type { Archive } from "../archive/archive.js";
import { openData } from "../tasks/open-data.js";
import { using } from "../util/task.js";
import { openOptions } from "./options.js";

export function withData<T>(
  args: { data: string } & Parameters<typeof openOptions>[0],
  work: (archive: Archive) => T | Promise<T>,
): Promise<T> {
  return using(openData(args.data, openOptions(args)), work);
}
