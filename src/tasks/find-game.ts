import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { loadKoffi } from "../util/ffi.js";
import { realPath } from "../util/paths.js";
import { stateFolder } from "../util/user-folders.js";
import { ON_WINDOWS, windowsProgram } from "../util/windows.js";

const GAMES = ["ready-at-dawn-echo-arena", "ready-at-dawn-lone-echo-2"];
/** Where the store and its players put games, on any drive. */
const USUAL_PARENTS = [
  "Program Files/Oculus/Software/Software",
  "Program Files/Meta Horizon/Software/Software",
  "Oculus Apps/Software",
  "Oculus/Software",
  "Oculus/Games/Software/Software",
  "EchoVR",
  "Games",
  "",
];
const LIBRARIES_KEY = "Software\\Oculus VR, LLC\\Oculus\\Libraries";

/** The folder that was chosen last, the game that `near` lies in, and the games in the usual places. */
export function findGames(near: string): string[] {
  const drives = ON_WINDOWS ? [..."CDEFGHIJKLMNOPQRSTUVWXYZ"].map((letter) => `${letter}:\\`).filter(existsSync) : [];
  const parents = [
    ...storeLibraries().map((library) => join(library, "Software")),
    ...drives.flatMap((drive) => USUAL_PARENTS.map((parent) => join(drive, parent))),
  ];
  const candidates = [...foldersAbove(near), ...parents.flatMap((parent) => GAMES.map((game) => join(parent, game)))];
  const games = candidates.filter((folder) => existsSync(join(folder, "_data")));
  return [...new Set([...lastChosen(), ...games].map(realPath))];
}

export function rememberGame(folder: string): void {
  try {
    mkdirSync(stateFolder(), { recursive: true });
    writeFileSync(memory(), realPath(folder));
  } catch {
    // The user is asked again next time.
  }
}

function lastChosen(): string[] {
  try {
    return [readFileSync(memory(), "utf8").trim()].filter(existsSync);
  } catch {
    return [];
  }
}

function memory(): string {
  return join(stateFolder(), "game.txt");
}

function foldersAbove(path: string): string[] {
  return path === dirname(path) ? [] : [dirname(path), ...foldersAbove(dirname(path))];
}

/** The folders that the store's app installs into. `reg.exe` would garble their non-ASCII letters. */
function storeLibraries(): string[] {
  if (!ON_WINDOWS) return [];
  const [CURRENT_USER, READ, ONLY_TEXT] = [-0x7fffffff, 0x20019, 2];
  const registry = loadKoffi().load(windowsProgram("System32/advapi32.dll"));
  const bind = (signature: string) => registry.func(`long __stdcall ${signature}`);
  const open = bind("RegOpenKeyExW(intptr_t, str16, uint32_t, uint32_t, _Out_ intptr_t *)");
  const subkey = bind("RegEnumKeyW(intptr_t, uint32_t, void *, uint32_t)");
  const value = bind("RegGetValueW(intptr_t, str16, str16, uint32_t, void *, void *, _Inout_ uint32_t *)");
  const close = bind("RegCloseKey(intptr_t)");

  const key = [0];
  if (open(CURRENT_USER, LIBRARIES_KEY, 0, READ, key) !== 0) return [];
  const buffer = Buffer.alloc(4096);
  const text = () => buffer.toString("utf16le").split("\0")[0] as string;
  const libraries: string[] = [];
  for (let index = 0; subkey(key[0], index, buffer, buffer.length / 2) === 0; index++) {
    if (value(key[0], text(), "OriginalPath", ONLY_TEXT, null, buffer, [buffer.length]) === 0) libraries.push(text());
  }
  close(key[0]);
  return libraries;
}
