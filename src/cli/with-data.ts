import type { Archive } from "../archive/archive.js";
import { openData } from "../tasks/open-data.js";
import { using } from "../util/task.js";
import { openView, type ViewOptions } from "../view/open.js";
import type { View } from "../view/view.js";
import { openOptions, viewOptions } from "./options.js";

export function withData<T>(
  args: { data: string } & Parameters<typeof openOptions>[0],
  work: (archive: Archive) => T | Promise<T>,
): Promise<T> {
  return using(openData(args.data, openOptions(args)), work);
}

export function withView<T>(
  args: Parameters<typeof withData>[0] & ViewOptions,
  work: (view: View) => T | Promise<T>,
): Promise<T> {
  const options = viewOptions(args);
  return withData(args, async (archive) => work(await openView(archive, options)));
}
