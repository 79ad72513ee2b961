// Windows looks for programs and libraries in the current folder, which may be a downloaded mod's.

import { join } from "node:path";
import { loadKoffi } from "./ffi.js";

export const ON_WINDOWS = process.platform === "win32";

/** libuv's flag for a handle that shares its file with no other. */
export const OPEN_ALONE = 0x10000000;

/** The full path of one of Windows' own files, given from its folder: "explorer.exe", "System32/reg.exe". */
export function windowsProgram(name: string): string {
  return join(process.env.SystemRoot || "C:\\Windows", name);
}

/** A library that is loaded by its full path still asks for others by name. */
export function keepLibrariesFromCurrentFolder(): void {
  if (!ON_WINDOWS) return;
  const kernel = loadKoffi().load(windowsProgram("System32/kernel32.dll"));
  // The folder given here takes the current one's place in the search.
  kernel.func("int __stdcall SetDllDirectoryW(str16 path)")(windowsProgram("System32"));
}
