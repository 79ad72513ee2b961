import { defineCommand } from "../command.js";
import { DATA, JSON_OUTPUT, SETS } from "../options.js";
import { printJson } from "../output.js";

export const manifest = defineCommand(
  {
    name: "manifest",
    summary: "Print every field of the manifests as JSON",
    operands: { data: DATA },
    options: { ...SETS, ...JSON_OUTPUT },
    examples: [["manifest data --set r14netclient", "Dump the base set's manifest"]],
  },
  async (args) => {
    const [{ withData }, { manifestFields }] = await Promise.all([
      import("../with-data.js"),
      import("../../tasks/manifest-fields.js"),
    ]);
    printJson(await withData(args, ({ sets }) => ({ sets: sets.map(manifestFields) })));
  },
);
