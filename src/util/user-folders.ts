// Where evrfs keeps what belongs to the user, and not to one data folder.

import { homedir } from "node:os";
import { join, resolve } from "node:path";

/** Where name lists and codebooks are looked for. The first is the one to tell users of. */
export function configFolders(): [string, ...string[]] {
  const usual = xdgFolder("XDG_CONFIG_HOME", ".config");
  const native = windowsFolder("XDG_CONFIG_HOME", "APPDATA");
  return native === undefined ? [usual] : [native, usual];
}

/** For logs, and the records of running processes. */
export function stateFolder(): string {
  return windowsFolder("XDG_STATE_HOME", "LOCALAPPDATA") ?? xdgFolder("XDG_STATE_HOME", join(".local", "state"));
}

/** For what can be made again. */
export function cacheFolder(): string {
  const native = windowsFolder("XDG_CACHE_HOME", "LOCALAPPDATA");
  return native === undefined ? xdgFolder("XDG_CACHE_HOME", ".cache") : join(native, "cache");
}

function xdgFolder(variable: string, inHome: string): string {
  return resolve(process.env[variable] || join(homedir(), inHome), "evrfs");
}

/** Undefined on other systems, and where the user has chosen a folder with `override`. */
function windowsFolder(override: string, variable: "APPDATA" | "LOCALAPPDATA"): string | undefined {
  if (process.platform !== "win32" || process.env[override]) return undefined;
  const usual = join(homedir(), "AppData", variable === "APPDATA" ? "Roaming" : "Local");
  return resolve(process.env[variable] || usual, "evrfs");
}
