import type { GrepOptions } from "../../tasks/grep/grep.js";
import { explain, UsageError } from "../../util/errors.js";
import { type Arguments, defineCommand } from "../command.js";
import type { Layout } from "../grep-lines.js";
import { DATA, GLOBS, JSON_OUTPUT, NAMING, SETS, VIEW, viewOptions } from "../options.js";
import { complain, inform, printJson } from "../output.js";

const OPERANDS = {
  pattern: { describe: "A regular expression, as grep reads it", unless: ["regexp", "symbol"] },
  data: DATA,
  glob: GLOBS,
} as const;

const OPTIONS = {
  "extended-regexp": { type: "boolean", alias: "E", describe: "The pattern is an extended regular expression" },
  "fixed-strings": { type: "boolean", alias: "F", describe: "The pattern is plain text" },
  regexp: { type: "string", array: true, alias: "e", placeholder: "PATTERN", describe: "Use this pattern; repeatable" },
  symbol: { type: "string", placeholder: "NAME", describe: "List the assets that hold this symbol's 8 bytes" },
  "ignore-case": { type: "boolean", alias: "i", describe: "Match in any letter case" },
  "word-regexp": { type: "boolean", alias: "w", describe: "Match only whole words" },
  "line-regexp": { type: "boolean", alias: "x", describe: "Match only whole lines" },
  "invert-match": { type: "boolean", alias: "v", describe: "Take the lines that do not match" },
  "files-with-matches": { type: "boolean", alias: "l", describe: "Print only the paths" },
  count: { type: "boolean", alias: "c", describe: "Print each file's count of lines" },
  "only-matching": { type: "boolean", alias: "o", describe: "Print only what matches" },
  "line-number": { type: "boolean", alias: "n", describe: "Print line numbers" },
  "byte-offset": { type: "boolean", alias: "b", describe: "Print offsets" },
  text: { type: "boolean", alias: "a", describe: "Print the lines of binary files too" },
  quiet: { type: "boolean", alias: "q", describe: "Print nothing, and stop at the first match" },
  "no-filename": { type: "boolean", describe: "Print no path before a line" },
  color: { choices: ["auto", "always", "never"], describe: "When to colour the matches (default: auto)" },
  ...SETS,
  ...NAMING,
  view: { ...VIEW.view, describe: "Search assets as stored, or JSON and text as they show (default: raw)" },
  ...JSON_OUTPUT,
} as const;

type Args = Arguments<typeof OPERANDS, typeof OPTIONS>;

export const grep = defineCommand(
  {
    name: "grep",
    summary: "Search the assets, with no mount",
    operands: OPERANDS,
    options: OPTIONS,
    examples: [
      ["grep -l disc_speed data", "List the assets that hold a word"],
      ["grep --view media -in goal data", "Search the JSON and the game's texts"],
      ["grep --symbol ui_banner data", "Find what uses a texture"],
    ],
  },
  (args) =>
    run(args).catch((cause) => {
      // 1 means that nothing matches, so as with grep every failure gives 2.
      throw Object.assign(new UsageError(explain(cause)), { stack: cause?.stack });
    }),
);

async function run(args: Args): Promise<boolean> {
  if (args.symbol !== undefined && args.regexp) throw new UsageError("give a pattern or --symbol, not both");
  const pattern = args.symbol === undefined ? (args.regexp?.join("\n") ?? args.pattern) : { symbol: args.symbol };
  const [options, layout] = [optionsOf(args), layoutOf(args)];
  const [{ withData }, { grepArchive, queryOf }, { search }, { layOut }] = await Promise.all([
    import("../with-data.js"),
    import("../../tasks/grep/grep.js"),
    import("../../tasks/grep/search.js"),
    import("../grep-lines.js"),
  ]);

  let hasMatch = false;
  const enough = new AbortController();
  const lost = await withData(args, async (archive) => {
    if (args.json && !args.quiet) {
      const result = await grepArchive(archive, pattern, options);
      printJson(result);
      hasMatch = result.files.length > 0;
      return result.lost;
    }
    const query = queryOf(pattern, options, detailFor(layout));
    const searching = search(archive, query, { ...options, signal: enough.signal }, (path, found) => {
      hasMatch ||= found.count > 0;
      if (hasMatch && (args.quiet || process.stdout.errored)) return enough.abort();
      if (args.quiet || (found.count === 0 && layout.form !== "counts")) return;
      const { output, isBinary } = layOut(path, found, layout);
      process.stdout.write(output);
      if (isBinary) inform(`${path}: binary file matches`);
    });
    return searching.catch((error) => (error === enough.signal.reason ? [] : Promise.reject(error)));
  });
  for (const { path, reason } of lost) complain(`${path}: ${reason}`);
  if (lost.length > 0) throw new Error("not everything could be searched. `evrfs verify` says what mends it.");
  return hasMatch;
}

function optionsOf(args: Args): GrepOptions {
  if (args["extended-regexp"] && args["fixed-strings"]) throw new UsageError("-E and -F contradict each other");
  return {
    ...viewOptions(args),
    globs: args.glob,
    syntax: args["fixed-strings"] ? "fixed" : args["extended-regexp"] ? "extended" : "basic",
    whole: args["line-regexp"] ? "line" : args["word-regexp"] ? "word" : undefined,
    only: args["files-with-matches"] ? "paths" : args.count ? "counts" : undefined,
    ignoreCase: args["ignore-case"],
    invert: args["invert-match"],
    text: args.text,
    bytewise: !isUtf8Locale(),
  };
}

function layoutOf(args: Args): Layout {
  const { color = "auto" } = args;
  const isTerminal = Boolean(process.stdout.isTTY);
  return {
    form: formOf(args),
    withPath: !args["no-filename"],
    withNumber: Boolean(args["line-number"]),
    withOffset: Boolean(args["byte-offset"]),
    withColor:
      color === "auto" ? isTerminal && !process.env.NO_COLOR && process.env.TERM !== "dumb" : color === "always",
    onlyUtf8: isUtf8Locale() && !args.text,
    escapes: isTerminal,
  };
}

function formOf(args: Args): Layout["form"] {
  if (args.quiet || args["files-with-matches"]) return "paths";
  if (args.count) return "counts";
  if (args.symbol !== undefined) return args["byte-offset"] ? "offsets" : "paths";
  return args["only-matching"] ? "matches" : "lines";
}

function detailFor({ form, withColor }: Layout) {
  const lines = withColor ? "spans" : "lines";
  return ({ paths: "file", counts: "count", offsets: "offsets", matches: "spans", lines } as const)[form];
}

function isUtf8Locale(): boolean {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  return process.platform === "win32" || /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || "");
}
