import { type Command, defineCommand } from "../command.js";
import { print } from "../output.js";

export const man: Command = defineCommand(
  {
    name: "man",
    summary: "Print the man page",
    operands: {},
    options: {},
    examples: [["man", "Print the page's source, for man -l -"]],
  },
  async () => {
    const [{ manPage }, { COMMANDS }] = await Promise.all([import("../man-page.js"), import("./index.js")]);
    print(manPage(COMMANDS));
  },
);
