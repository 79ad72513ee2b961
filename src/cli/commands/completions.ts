import { UsageError } from "../../util/errors.js";
import { type Command, defineCommand } from "../command.js";
import { print } from "../output.js";

export const completions: Command = defineCommand(
  {
    name: "completions",
    summary: "Print a completion script for a shell",
    operands: { shell: { describe: "bash, zsh or fish" } },
    options: {},
    examples: [["completions bash", "Print the script for bash"]],
  },
  async ({ shell }) => {
    const [{ COMPLETION_SCRIPTS }, { COMMANDS }] = await Promise.all([
      import("../completions.js"),
      import("./index.js"),
    ]);
    const script = Object.hasOwn(COMPLETION_SCRIPTS, shell) ? COMPLETION_SCRIPTS[shell] : undefined;
    if (!script)
      throw new UsageError(
        `there are no completions for "${shell}"; choose ${Object.keys(COMPLETION_SCRIPTS).join(", ")}`,
      );
    print(script(COMMANDS));
  },
);
