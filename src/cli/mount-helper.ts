import { parseArgs } from "node:util";
import { explain } from "../util/errors.js";
import { main } from "./main.js";
import { complain } from "./output.js";

/** `-o` options that stand for flags of `evrfs mount`, since fstab has no other way to give those. */
const FLAG_OPTIONS = [
  "set",
  "naming",
  "names",
  "cache-size",
  "transport",
  "codec",
  "output",
  "level",
  "no-repack",
  "watch",
];

/** `mount.evrfs <data> <mountpoint> [-sfnv] [-o options] [-t type]`, as mount(8) calls it. */
export function mountHelper(args: string[]): Promise<never> {
  const flag = (short: string) => ({ type: "boolean", short }) as const;
  const options = {
    options: { type: "string", short: "o", multiple: true },
    types: { type: "string", short: "t" },
    sloppy: flag("s"),
    fake: flag("f"),
    "no-mtab": flag("n"),
    verbose: flag("v"),
  } as const;
  try {
    const { values, positionals } = parseArgs({ args, options, allowPositionals: true });
    if (values.fake) return process.exit(0);
    const words = (values.options ?? [])
      .flatMap((list) => list.split(","))
      .filter((option) => option !== "")
      .map((option) => {
        const [, name = "", value = ""] = /^([^=]*)(.*)$/s.exec(option) ?? [];
        const flagName = name.replaceAll("_", "-");
        return FLAG_OPTIONS.includes(flagName) ? `--${flagName}${value}` : `--options=${option}`;
      });
    return main(["mount", ...words, ...(values.verbose ? [] : ["--quiet"]), "--", ...positionals]);
  } catch (error) {
    complain(`${explain(error).split(". ")[0]}. Usage: mount.evrfs <data> <mountpoint> [-o options]`);
    return process.exit(2);
  }
}
