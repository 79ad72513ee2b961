import { UsageError } from "../../util/errors.js";
import { defineCommand } from "../command.js";
import { print } from "../output.js";

export const completions = defineCommand(
  {
    name: "completions",
    summary: "Print a completion script for a shell",
    operands: { shell: { describe: "bash, zsh or fish" } },
    options: {},
    examples: [["completions bash", "Print the script for bash"]],
  },
  async ({ shell }, commands) => {
    const { COMPLETION_SCRIPTS } = await import("../completions.js");
    const script = Object.hasOwn(COMPLETION_SCRIPTS, shell) ? COMPLETION_SCRIPTS[shell] : undefined;
    if (!script)
      throw new UsageError(
        `there are no completions for "${shell}"; choose ${Object.keys(COMPLETION_SCRIPTS).join(", ")}`,
      );
    print(script(commands));
  },
);
