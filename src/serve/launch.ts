import { spawn } from "node:child_process";
import { once } from "node:events";
import { parse } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { EvrfsError, explain } from "../util/errors.js";
import { ON_WINDOWS, windowsProgram } from "../util/windows.js";

/** An opener that finds no program says so at once. One that does may last as long as the program. */
const FAILS_WITHIN_MS = 700;

/** Opens a web address or an absolute path, as a double click would. No shell sees it. */
export async function launch(target: string): Promise<void> {
  const opener = ON_WINDOWS ? windowsProgram("explorer.exe") : process.platform === "darwin" ? "open" : "xdg-open";
  // Explorer splits at commas outside quotes, and no path on Windows holds a quote.
  const child = spawn(opener, [ON_WINDOWS ? `"${target}"` : target], {
    // The program may outlive us, and must keep no folder busy.
    cwd: parse(process.execPath).root,
    detached: true,
    stdio: "ignore",
    windowsVerbatimArguments: true,
  });
  child.unref();
  const [status] = await Promise.race([once(child, "exit"), sleep(FAILS_WITHIN_MS, [0])]).catch((cause) => {
    throw new EvrfsError("ENOENT", `cannot start ${explain(cause)}`, { cause });
  });
  // Explorer's exit code is 1 when all went well.
  if (status !== 0 && !ON_WINDOWS) throw new EvrfsError("ENOENT", `${opener} found no program for it`);
}
