import { existsSync } from "node:fs";
import { plainPath } from "../util/paths.js";

/** What the user meant by a word of a Windows command line. */
export function asMeant(word: string, platform = process.platform): string {
  if (platform !== "win32") return word;
  const [, flag = "", value = ""] = /^(--[\w-]+=)?(.*)$/s.exec(word) ?? [];
  return flag + plainPath(unquoted(value), platform);
}

function unquoted(word: string): string {
  // cmd.exe keeps single quotes. Those round a mere word stay, since it may be text to look for or to hash.
  if (/^'.*[*?[{/\\].*'$/s.test(word) && !existsSync(word)) return word.slice(1, -1);
  // In "C:\Echo VR\", as tab completion writes it, the last backslash escapes the quote.
  if (/^(?:[a-z]:|\.*)\\[^"]*"$/i.test(word)) return word.slice(0, -1);
  return word;
}
