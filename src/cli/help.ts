import yargs, { type Argv } from "yargs";
import { PACKAGE } from "../util/version.js";
import { type Command, type OptionDefinitions, operandSyntax, synopsis } from "./command.js";
import { COMMANDS } from "./commands/index.js";
import { GLOBAL_OPTIONS, HELP_OPTIONS } from "./options.js";
import { indent, table } from "./output.js";

const WIDEST = 110;

export function overview(): Promise<string> {
  const page = pageWith({});
  for (const { name, summary } of COMMANDS) page.command(name, summary);
  return page
    .usage(`$0 <command> [options]\n\n${PACKAGE.description}.`)
    .example(COMMANDS.slice(0, 2).flatMap((command) => examplesOf(command).slice(0, 2)))
    .epilogue("Run `evrfs <command> --help` for a command's options and examples.")
    .getHelp();
}

export function helpFor(command: Command): Promise<string> {
  const operands = Object.entries(command.operands).map(([name, operand]) => [
    operandSyntax(name, operand),
    operand.describe,
  ]);
  const usage = [
    `$0 ${synopsis(command)} [options]`,
    "",
    `${command.summary}.`,
    ...(operands.length > 0 ? [""] : []),
    ...indent(table(operands, "ll")),
  ];
  return pageWith(command.options).usage(usage.join("\n")).example(examplesOf(command)).getHelp();
}

function pageWith(options: OptionDefinitions): Argv {
  return yargs([])
    .scriptName("evrfs")
    .detectLocale(false)
    .help(false)
    .version(false)
    .options({ ...GLOBAL_OPTIONS, ...HELP_OPTIONS, ...options })
    .wrap(Math.min(process.stdout.columns ?? WIDEST, WIDEST));
}

function examplesOf({ examples }: Command): [string, string][] {
  return examples.map(([line, purpose]) => [`$0 ${line}`, purpose]);
}
