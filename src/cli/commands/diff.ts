import { listSome, plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { JSON_OUTPUT, NAMING, openOptions, SETS } from "../options.js";
import { inform, report, warn } from "../output.js";
import { changeLines, hasChanges } from "../summaries.js";

export const diff = defineCommand(
  {
    name: "diff",
    summary: "Compare two data folders or manifests by content",
    operands: { a: { describe: "The older data folder or manifest" }, b: { describe: "The newer one" } },
    options: {
      export: { type: "string", placeholder: "DIR", describe: "Write the difference here, as a mod folder" },
      ...SETS,
      ...NAMING,
      ...JSON_OUTPUT,
    },
    examples: [["diff data modded --export shared-mod", "Turn a modded copy into a mod that holds no other game data"]],
  },
  async (args) => {
    const { diff } = await import("../../tasks/diff.js");
    const changes = await longTask("Comparing", (task) =>
      diff(args.a, args.b, { ...openOptions(args), ...task, export: args.export }),
    );
    report(args, changes, changeLines);
    if (args.export !== undefined) {
      const { changed, added, removed } = changes;
      inform(`exported ${plural(changed.length + added.length, "file")} to ${args.export}`);
      if (removed.length > 0) warn(`a mod folder cannot express removals, so it leaves out: ${listSome(removed, 50)}`);
    }
    return !hasChanges(changes);
  },
);
