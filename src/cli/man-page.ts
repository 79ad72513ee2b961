import { PACKAGE } from "../util/version.js";
import { type Command, flagsOf, type OptionDefinitions, operandSyntax, synopsis } from "./command.js";
import { GLOBAL_OPTIONS } from "./options.js";

const CLOSING_SECTIONS = {
  "EXIT STATUS": { 0: "Done.", 1: "Failed, or verify, diff or doctor found something.", 2: "Wrong usage." },
  ENVIRONMENT: {
    XDG_CONFIG_HOME: "Name lists in its evrfs/names/ load by themselves. Default: ~/.config.",
    XDG_STATE_HOME: "Logs and control sockets are in its evrfs/. Default: ~/.local/state.",
    NO_COLOR: "Turns colour off.",
  },
  FILES: { "<data>/.evrfs/": "Pending edits, the history of repacks, and name lists." },
};

export function manPage(commands: readonly Command[]): string {
  return [
    `.TH EVRFS 1 "" "evrfs ${PACKAGE.version}" "User Commands"`,
    ".SH NAME",
    `evrfs \\- ${roff(PACKAGE.description)}`,
    ".SH SYNOPSIS",
    "\\fBevrfs\\fR \\fIcommand\\fR [\\fIoptions\\fR]",
    ".SH COMMANDS",
    ...commands.flatMap((command) => [
      `.SS "evrfs ${roff(synopsis(command))}"`,
      `${roff(command.summary)}.`,
      ...Object.entries(command.operands).flatMap(([name, operand]) =>
        item(operandSyntax(name, operand), operand.describe),
      ),
      ...optionItems(command.options),
      ...command.examples.flatMap(([line, purpose]) => [
        ".PP",
        `${roff(purpose)}:`,
        ".IP",
        ".EX",
        `evrfs ${roff(line)}`,
        ".EE",
      ]),
    ]),
    ".SH OPTIONS FOR EVERY COMMAND",
    ...optionItems(GLOBAL_OPTIONS),
    ...Object.entries(CLOSING_SECTIONS).flatMap(([title, items]) => [
      `.SH ${title}`,
      ...Object.entries(items).flatMap(([term, text]) => item(term, text)),
    ]),
  ].join("\n");
}

function optionItems(options: OptionDefinitions): string[] {
  return Object.entries(options).flatMap(([name, option]) => {
    const value = option.choices?.join("|") ?? option.placeholder;
    return item([flagsOf(name, option).join(", "), ...(value ? [value] : [])].join(" "), option.describe);
  });
}

function item(term: string, text: string): string[] {
  return [".TP", `\\fB${roff(term)}\\fR`, roff(text)];
}

function roff(text: string): string {
  return text
    .replaceAll("\\", "\\e")
    .replaceAll("-", "\\-")
    .replaceAll("'", "\\(aq")
    .replaceAll("~", "\\(ti")
    .replace(/^\./, "\\&.");
}
