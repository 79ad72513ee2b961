import { defineCommand } from "../command.js";
import { DATA, GLOBS, JSON_OUTPUT, NAMING, SETS, VIEW } from "../options.js";
import { report, table } from "../output.js";

export const ls = defineCommand(
  {
    name: "ls",
    summary: "List files",
    operands: { data: DATA, glob: GLOBS },
    options: {
      long: { type: "boolean", alias: "l", describe: "Put size, package, frame and offset before each path" },
      ...SETS,
      ...NAMING,
      ...VIEW,
      ...JSON_OUTPUT,
    },
    examples: [
      ["ls -l data '*.dds'", "List the textures with their sizes"],
      ["ls --view media data json", "List the JSON assets, under their own names"],
    ],
  },
  async (args) => {
    const [{ withView }, { listFiles }] = await Promise.all([
      import("../with-data.js"),
      import("../../tasks/browse.js"),
    ]);
    report(args, await withView(args, (view) => listFiles(view, args.glob)), (assets) =>
      args.long
        ? table(
            assets.map((asset) => [asset.size, asset.package, asset.frame, asset.offset, asset.path].map(String)),
            "rrrr",
          )
        : assets.map(({ path }) => path),
    );
  },
);
