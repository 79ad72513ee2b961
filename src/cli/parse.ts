import yargs, { type Argv, type CommandModule, type Options } from "yargs";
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

/** Undefined if yargs has answered by itself, with help or the version. */
export async function parseCommandLine(words: readonly string[]): Promise<Invocation | undefined> {
  let invocation: Invocation | undefined;
  const moduleOf = (command: Command): CommandModule => ({
    command: command.name,
    describe: command.summary,
    builder: (parser) => describe(parser, command),
    handler: (args) => {
      invocation = {
        command,
        args: { ...args, ...operandsOf(command, args._.slice(1).map(String), (args["--"] ?? []) as string[]) },
      };
    },
  });
  const args = await yargs(words)
    .scriptName("evrfs")
    .usage(`$0 <command> [options]\n\n${PACKAGE.description}.`)
    .parserConfiguration(PARSER)
    .detectLocale(false)
    .options(toYargs(GLOBAL_OPTIONS))
    .command(COMMANDS.map(moduleOf))
    .example(
      COMMANDS.slice(0, 2).flatMap(({ examples }) =>
        examples.slice(0, 2).map(([line, purpose]) => [`$0 ${line}`, purpose] as [string, string]),
      ),
    )
    .epilogue("Run `evrfs <command> --help` for a command's options and examples.")
    .version(PACKAGE.version)
    .alias("help", "h")
    .wrap(Math.min(process.stdout.columns ?? 110, 110))
    .exitProcess(false)
    .fail((message, error) => {
      throw new UsageError((message ?? error.message).replace(/\s*\n\s*/g, " "));
    })
    .parseAsync();

  if (invocation || args.help || args.version) return invocation;
  const [unknown] = args._.map(String);
  if (unknown === undefined) throw new UsageError("give a command. `evrfs --help` lists them.");
  const hint = didYouMean(
    unknown,
    COMMANDS.map(({ name }) => name),
  );
  throw new UsageError(
    `unknown ${unknown.startsWith("-") ? "option" : "command"} "${unknown}".${hint} \`evrfs --help\` lists the commands.`,
  );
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
  return parser
    .usage(usage.join("\n"))
    .options(toYargs(command.options))
    .example(command.examples.map(([line, purpose]) => [`$0 ${line}`, purpose]));
}

function toYargs(definitions: OptionDefinitions): Record<string, Options> {
  return Object.fromEntries(
    Object.entries(definitions).map(([name, definition]) => [name, optionOf(name, definition)]),
  );
}

function optionOf(name: string, { placeholder: _, ...option }: OptionDefinition): Options {
  if (option.type === "boolean") return option;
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
    if (count === "any" || count === "some") return [name, rest.splice(0)];
    if (rest[0] === "") throw new UsageError(`<${name}> is empty. ${usage}`);
    return [name, rest.shift()];
  });
  if (rest.length > 0) throw new UsageError(`unexpected argument "${rest[0]}". ${usage}`);
  return Object.fromEntries(values);
}
