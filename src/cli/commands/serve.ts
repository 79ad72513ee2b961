import type { ServeResult } from "../../tasks/running/types.js";
import { explain } from "../../util/errors.js";
import { defineCommand } from "../command.js";
import { withProgress } from "../long-task.js";
import {
  CACHE_SIZE,
  DATA,
  JSON_OUTPUT,
  LEVEL,
  NAMING,
  OUTPUT_OF_EDITS,
  openOptions,
  SETS,
  VIEW,
  viewOptions,
} from "../options.js";
import { inform, print, report, warn } from "../output.js";
import { outcomeLines } from "../summaries.js";

const wholeNumber = (text: string) => (/^\d+$/.test(text) ? Number(text) : Number.NaN);

export const serve = defineCommand(
  {
    name: "serve",
    summary: "Show the game's data in a web page and over WebDAV, with no driver",
    operands: { data: DATA },
    options: {
      write: { type: "boolean", alias: "w", describe: "Allow edits and mods, and repack when the server ends" },
      open: { type: "boolean", describe: "Open the page in a browser" },
      port: {
        type: "string",
        placeholder: "N",
        coerce: wholeNumber,
        describe: "The port on 127.0.0.1 (default: 0, any free one)",
      },
      split: {
        type: "string",
        placeholder: "N",
        coerce: wholeNumber,
        describe: "Show a WebDAV folder of more entries as numbered parts (default: 1000 on Windows, else 0: never)",
      },
      ...SETS,
      ...NAMING,
      ...VIEW,
      ...CACHE_SIZE,
      ...OUTPUT_OF_EDITS,
      "no-repack": { type: "boolean", describe: "With --write: leave edits pending when the server ends" },
      watch: { type: "boolean", describe: "With --write: also repack after each save" },
      ...LEVEL,
      ...JSON_OUTPUT,
    },
    examples: [
      ["serve --open data", "Look at textures, text and sounds in a browser"],
      ["serve --write --open data", "Edit them, and install mods"],
    ],
  },
  async (args) => {
    const [{ Server }, { endingSignal }] = await Promise.all([
      import("../../serve/server.js"),
      import("../../serve/signals.js"),
    ]);
    const signal = endingSignal();
    const result = await withProgress("Repacking", async (onProgress) => {
      const server = await Server.start(args.data, {
        ...openOptions(args),
        ...viewOptions(args),
        write: args.write,
        port: args.port,
        split: args.split,
        output: args.output,
        repack: !args["no-repack"],
        level: args.level,
        cacheSize: args["cache-size"],
        watch: args.watch,
        log: inform,
        signal,
        onProgress,
      });
      if (signal.aborted) return server.stop();
      signal.addEventListener("abort", () => void server.stop());
      const { dav, page } = server;
      const ending = `Ctrl-C ${args.write && !args["no-repack"] ? "repacks and " : ""}stops it.`;
      if (args.json) print(JSON.stringify({ dav, page }));
      else
        print([`Page:   ${page}`, `WebDAV: ${dav}`, `Serving ${args.write ? "for editing" : "read-only"}. ${ending}`]);
      if (args.open) void openPage(page);
      return server.finished;
    });
    report(args, result, (ended: ServeResult) => ["Stopped.", ...outcomeLines(ended)]);
  },
);

async function openPage(page: string): Promise<void> {
  const { launch } = await import("../../serve/launch.js");
  await launch(page).catch((error) => warn(`open the page in a browser yourself: ${explain(error)}`));
}
