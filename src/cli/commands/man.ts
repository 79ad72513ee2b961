import { defineCommand } from "../command.js";
import { print } from "../output.js";

export const man = defineCommand(
  {
    name: "man",
    summary: "Print the man page",
    operands: {},
    options: {},
    examples: [["man", "Print the page's source, for man -l -"]],
  },
  async (_, commands) => {
    const { manPage } = await import("../man-page.js");
    print(manPage(commands));
  },
);
