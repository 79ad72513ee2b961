import { pipeline } from "node:stream/promises";
import { defineCommand } from "../command.js";
import { DATA, NAMING, SETS } from "../options.js";

export const cat = defineCommand(
  {
    name: "cat",
    summary: "Write files to standard output",
    operands: {
      data: DATA,
      path: { count: "some", describe: "set/type/file, or type/file for the one that the game uses" },
    },
    options: { ...SETS, ...NAMING },
    examples: [["cat data CJsonResourceWin10/sample_settings", "Print one asset"]],
  },
  async (args) => {
    const [{ withData }, { dataFolderOf }] = await Promise.all([
      import("../with-data.js"),
      import("../../tasks/browse.js"),
    ]);
    await withData(args, async (archive) => {
      const folder = dataFolderOf(archive);
      // Every path is looked up before any byte is written.
      const streams = args.path.map((path) => folder.createReadStream(path));
      const concatenated = async function* () {
        for (const stream of streams) yield* stream;
      };
      await pipeline(concatenated, process.stdout, { end: false });
    });
  },
);
