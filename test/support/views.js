// Opens and walks a view with no mount round it.

import { onTestFinished } from "vitest";
import { Archive } from "../../src/archive/archive.ts";
import { locateData } from "../../src/archive/data-folder.ts";
import { readContent } from "../../src/util/content.ts";
import { openView } from "../../src/view/open.ts";

export async function viewOf(data, options = {}) {
  const said = [];
  const archive = await Archive.open(locateData(data), { onWarning: (line) => said.push(line), ...options });
  onTestFinished(() => archive.close());
  return Object.assign(await openView(archive, { view: "media", ...options }), { said });
}

/** Every file's bytes, by path. */
export async function treeOf(view, folder = "", above = "") {
  const [listing, files] = [await view.list(folder), {}];
  for (let position = 0; position < listing.length; position++) {
    const { id, name, content } = listing.at(position);
    if (content) files[above + name] = await readContent(content);
    else Object.assign(files, await treeOf(view, id, `${above}${name}/`));
  }
  return files;
}
