import { readdirSync, realpathSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { FileContent } from "../../util/content.js";
import { EvrfsError, ifExists } from "../../util/errors.js";
import { CLUTTER_FOLDER, type IgnoredFile, isClutter, type ModSource, type SourceFile } from "./source.js";

/** Every file under `top`, following links. */
export function openFolder(top: string): ModSource {
  const files: SourceFile[] = [];
  const ignored: IgnoredFile[] = [];

  const walk = (folder: string, steps: string[], above: string[]) => {
    const real = realpathSync(folder);
    if (above.includes(real))
      return void ignored.push({ path: steps.join("/"), reason: "a link that leads in a circle" });
    for (const name of readdirSync(folder)) {
      const [onDisk, path] = [join(folder, name), [...steps, name].join("/")];
      const stats = ifExists(() => statSync(onDisk));
      if (!stats) {
        const fault = name.includes("\uFFFD") ? "has a name that is not UTF-8. Rename it." : "is a link to nothing";
        throw new EvrfsError("ENOENT", `${onDisk} ${fault}`);
      }
      if (stats.isFile()) files.push({ path, content: new FileContent(onDisk, stats.size) });
      else if (!stats.isDirectory()) ignored.push({ path, reason: "not a regular file" });
      else if (isClutter(name)) ignored.push({ path, reason: CLUTTER_FOLDER });
      else walk(onDisk, [...steps, name], [...above, real]);
    }
  };
  walk(top, [], []);
  return { location: top, name: basename(resolve(top)), files, ignored, close() {} };
}
