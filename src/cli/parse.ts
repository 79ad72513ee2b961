import yargs, { type Argv, type Options } from "yargs";
import { UsageError } from "../archive/errors.js";
import { didYouMean } from "../archive/suggest.js";
import {
  type Command,
  flagsOf,
  type OptionDefinition,
  type OptionDefinitions,
  operandSyntax,
  synopsis,
} from "./command.js";
import { COMMANDS } from "./commands/index.js";
import { GLOBAL_OPTIONS } from "./options.js";
import { indent, table } from "./output.js";
import { PACKAGE } from "./version.js";

const PARSER = {
  "boolean-negation": false,
  "camel-case-expansion": false,
  "dot-notation": false,
  "greedy-arrays": false,
  // Operands stay text: yargs would round a 64-bit symbol, and take a negative one for a flag.
  "parse-numbers": false,
  "parse-positional-numbers": false,
  "unknown-options-as-args": true,
  "populate--": true,
};

export interface Invocation {
  readonly command: Command;
  readonly args: Record<string, unknown>;
}

const ANSWERED_HERE = {
  help: { type: "boolean", alias: "h", describe: "Show help" },
  version: { type: "boolean", describe: "Show the version" },
} as const;

/**
 * Returns the command to run, or the text that was asked for. yargs' own commands and help are not used: they lay out
 * the help on every run, and take a last operand named "help" for a request.
 */
export async function parseCommandLine(words: readonly string[]): Promise<Invocation | string> {
  const { _: given, help, version } = parserFor(words).parseSync();
  const wantsHelp = help || given[0] === "help";
  const name = given[given[0] === "help" ? 1 : 0]?.toString();
  if (version) return PACKAGE.version;
  if (name === undefined) {
    if (wantsHelp) return overview(parserFor([])).getHelp();
    throw new UsageError("give a command. `evrfs --help` lists them.");
  }
  const command = commandNamed(name);
  const args = wantsHelp ? undefined : parserFor(words).options(toYargs(command.options)).parseSync();
  // Only now can the -h in a group such as -yh be seen.
  if (!args || args.help) return describe(parserFor([]), command).getHelp();
  const operands = operandsOf(command, args._.slice(1).map(String), (args["--"] ?? []) as string[]);
  return { command, args: { ...args, ...operands } };
}

function parserFor(words: readonly string[]): Argv {
  return yargs(words)
    .scriptName("evrfs")
    .parserConfiguration(PARSER)
    .detectLocale(false)
    .help(false)
    .version(false)
    .options(toYargs({ ...GLOBAL_OPTIONS, ...ANSWERED_HERE }))
    .wrap(Math.min(process.stdout.columns ?? 110, 110))
    .exitProcess(false)
    .fail((message, error) => {
      throw new UsageError((message ?? error.message).replace(/\s*\n\s*/g, " "));
    });
}

function commandNamed(name: string): Command {
  const command = COMMANDS.find((each) => each.name === name);
  if (command) return command;
  const hint = didYouMean(
    name,
    COMMANDS.map((each) => each.name),
  );
  const kind = name.startsWith("-") ? "option" : "command";
  throw new UsageError(`unknown ${kind} "${name}".${hint} \`evrfs --help\` lists the commands.`);
}

function overview(parser: Argv): Argv {
  for (const { name, summary } of COMMANDS) parser.command(name, summary);
  return parser
    .usage(`$0 <command> [options]\n\n${PACKAGE.description}.`)
    .example(COMMANDS.slice(0, 2).flatMap((command) => examplesOf(command).slice(0, 2)))
    .epilogue("Run `evrfs <command> --help` for a command's options and examples.");
}

function describe(parser: Argv, command: Command): Argv {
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
  return parser.usage(usage.join("\n")).options(toYargs(command.options)).example(examplesOf(command));
}

function examplesOf({ examples }: Command): [string, string][] {
  return examples.map(([line, purpose]) => [`$0 ${line}`, purpose]);
}

function toYargs(definitions: OptionDefinitions): Record<string, Options> {
  return Object.fromEntries(
    Object.entries(definitions).map(([name, definition]) => [name, optionOf(name, definition)]),
  );
}

function optionOf(name: string, { placeholder: _, ...option }: OptionDefinition): Options {
  // Or a flag would take an operand named "true" for its value.
  if (option.type === "boolean") return { ...option, nargs: 0 };
  const coerce = (given: string | string[]) => {
    const values = [given].flat();
    if (values.includes("")) throw new UsageError(`--${name} needs a value`);
    // Of an option given twice, the later counts.
    return option.array ? values : (option.coerce ?? String)(values.at(-1));
  };
  return { ...option, type: "string", requiresArg: true, coerce };
}

function operandsOf(command: Command, words: string[], afterDashes: string[]): Record<string, unknown> {
  const usage = `Usage: evrfs ${synopsis(command)}`;
  const flag = words.find((word) => /^-\D/.test(word))?.replace(/=.*/s, "");
  if (flag !== undefined) {
    const known = Object.entries({ ...command.options, ...GLOBAL_OPTIONS }).flatMap(([name, option]) =>
      flagsOf(name, option),
    );
    const hint = flag.length > 2 ? didYouMean(flag, known) : "";
    throw new UsageError(`unknown option "${flag}".${hint} See \`evrfs ${command.name} --help\`.`);
  }
  const rest = [...words, ...afterDashes];
  const values = Object.entries(command.operands).map(([name, { count }]) => {
    if (rest.length === 0 && (count === undefined || count === "some"))
      throw new UsageError(`<${name}> is missing. ${usage}`);
    const isList = count === "any" || count === "some";
    const taken = rest.splice(0, isList ? rest.length : 1);
    // An unset shell variable must not come to mean "everything".
    if (taken.includes("")) throw new UsageError(`<${name}> is empty. ${usage}`);
    return [name, isList ? taken : taken[0]];
  });
  if (rest.length > 0) throw new UsageError(`unexpected argument "${rest[0]}". ${usage}`);
  return Object.fromEntries(values);
}
