import { UNPRINTABLE } from "../../util/text.js";
import { asSureNumber } from "../symbol.js";

export const MAX_NAME_BYTES = 255;

const SCRATCH =
  /^\.|^~\$|^#.*#$|~$|___jb_\w+___$|:zone\.identifier$|\.(?:bak|tmp|swp|orig|part)$|^(?:thumbs\.db|desktop\.ini)$/is;
const FORBIDDEN_ON_WINDOWS = /[<>:"\\|?*]|[. ]$|^(?:con|prn|aux|nul|com[\d¹²³]|lpt[\d¹²³]|conin\$|conout\$) *(?:\.|$)/i;

/** What editors and file managers leave beside the files that matter. Never an asset. */
export function isScratch(name: string): boolean {
  return SCRATCH.test(name);
}

/** One step of a path, which can lead nowhere else. */
export function isPlainName(name: string): boolean {
  const separator = process.platform === "win32" ? /[/\\:\0]/ : /[/\0]/;
  return name !== "" && name !== "." && name !== ".." && !separator.test(name);
}

/** Whether `name`, with `extension` after it, can be shown as a file name and be read back as the same symbol. */
export function canShow(name: string, extension = "", platform = process.platform): boolean {
  const shown = name + extension;
  return (
    isPlainName(name) &&
    !UNPRINTABLE.test(name) &&
    Buffer.byteLength(shown) <= MAX_NAME_BYTES &&
    asSureNumber(name) === undefined &&
    !isScratch(shown) &&
    !(platform === "win32" && FORBIDDEN_ON_WINDOWS.test(shown))
  );
}
