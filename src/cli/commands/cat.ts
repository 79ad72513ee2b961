import { pipeline } from "node:stream/promises";
import { defineCommand } from "../command.js";
import { DATA, NAMING, SETS, VIEW } from "../options.js";

export const cat = defineCommand(
  {
    name: "cat",
    summary: "Write files to standard output",
    operands: {
      data: DATA,
      path: { count: "some", describe: "A path or a glob; a path without its set is the one that the game uses" },
    },
    options: { ...SETS, ...NAMING, ...VIEW },
    examples: [
      ["cat data CJsonResourceWin10/sample_settings", "Print one asset"],
      ["cat --view media data 'json/*.json'", "Print all the JSON"],
    ],
  },
  async (args) => {
    const [{ withView }, { findFiles }, { piecesOf }] = await Promise.all([
      import("../with-data.js"),
      import("../../view/find.js"),
      import("../../util/content.js"),
    ]);
    await withView(args, async (view) => {
      // Every path is looked up before any byte is written.
      const found = [];
      for (const path of args.path) found.push(await findFiles(view, path));
      const files = found.flat();
      const concatenated = async function* () {
        for (const { entry } of files) yield* piecesOf(entry.content);
      };
      await pipeline(concatenated, process.stdout, { end: false });
    });
  },
);
