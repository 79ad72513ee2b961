import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { CodebookLibrary } from "../../media/sound/vorbis/codebooks.js";
import { configFolders } from "../../util/user-folders.js";

/** Of the two libraries in that project, this is the one that the game's sounds use. */
const USUAL_NAME = "packed_codebooks_aoTuV_603.bin";

/** The library that was asked for, once it is checked; or else the one in the configuration folder, if any. */
export function findCodebooks(asked: string | undefined): string | undefined {
  if (asked === undefined) return configFolders().flatMap(librariesIn)[0];
  return new CodebookLibrary(resolve(asked)).path;
}

export function codebooksNote(): string {
  return (
    `Wwise Vorbis sounds show as .wem, because decoding them needs a codebook library. Get ${USUAL_NAME} from ` +
    `https://github.com/hcs64/ww2ogg, and put it in ${configFolders()[0]} or give --codebooks FILE.`
  );
}

/** The likeliest first. A browser may have added to the name. */
function librariesIn(configuration: string): string[] {
  const paths = [configuration, join(configuration, "codebooks")].flatMap((folder) =>
    namesIn(folder)
      .filter((name) => /codebooks.*\.bin$/i.test(name) || (folder !== configuration && /\.bin$/i.test(name)))
      .map((name) => join(folder, name)),
  );
  return [...paths.filter((path) => /aotuv[^/\\]*$/i.test(path)), ...paths];
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => !name.startsWith("."))
      .sort();
  } catch {
    return [];
  }
}
