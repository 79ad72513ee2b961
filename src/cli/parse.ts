import parser from "yargs-parser";
import { UsageError } from "../util/errors.js";
import { checkChoice, didYouMean } from "../util/suggest.js";
import { PACKAGE } from "../util/version.js";
import { type Command, flagsOf, type OptionDefinition, type OptionDefinitions, synopsis } from "./command.js";
import { COMMANDS } from "./commands/index.js";
import { GLOBAL_OPTIONS, HELP_OPTIONS } from "./options.js";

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

/**
 * Returns the command to run, or the text that was asked for. All of yargs takes twice as long to load as Node takes to
 * start, so its parser reads the line, and the rest is loaded only to lay out help.
 */
export async function parseCommandLine(words: readonly string[]): Promise<Invocation | string> {
  const { _: given, help, version } = read(words, {});
  const wantsHelp = help || given[0] === "help";
  const name = given[given[0] === "help" ? 1 : 0]?.toString();
  if (version) return PACKAGE.version;
  if (name === undefined) {
    if (wantsHelp) return (await import("./help.js")).overview();
    throw new UsageError("give a command. `evrfs --help` lists them.");
  }
  const command = commandNamed(name);
  const args = wantsHelp ? undefined : read(words, command.options);
  // Only now can the -h in a group such as -yh be seen.
  if (!args || args.help) return (await import("./help.js")).helpFor(command);
  for (const [option, { demandOption }] of Object.entries(command.options))
    if (demandOption && !(option in args)) throw new UsageError(`--${option} is missing. ${seeHelp(command)}`);
  const needed = Object.entries(command.operands).filter(([, { unless }]) => !unless?.some((option) => option in args));
  const operands = operandsOf(
    { ...command, operands: Object.fromEntries(needed) },
    args._.slice(1).map(String),
    (args["--"] ?? []).map(String),
  );
  return { command, args: { ...args, ...operands } };
}

function read(words: readonly string[], ownOptions: OptionDefinitions): parser.Arguments {
  const options = Object.entries<OptionDefinition>({ ...GLOBAL_OPTIONS, ...HELP_OPTIONS, ...ownOptions });
  const switches = options.filter(([, { type }]) => type === "boolean").map(([name]) => name);
  const valued = options.filter(([name]) => !switches.includes(name));
  const { argv, error } = parser.detailed([...words], {
    configuration: PARSER,
    alias: Object.fromEntries(options.flatMap(([name, { alias }]) => (alias ? [[name, alias]] : []))),
    boolean: switches,
    string: valued.map(([name]) => name),
    // Without a count, a switch would take an operand named "true" for its value.
    narg: Object.fromEntries(options.map(([name]) => [name, switches.includes(name) ? 0 : 1])),
  });
  if (error) throw new UsageError(error.message);
  for (const [name, option] of valued) if (name in argv) argv[name] = optionValue(name, option, [argv[name]].flat());
  return argv;
}

function optionValue(name: string, { array, choices, coerce = String }: OptionDefinition, given: string[]): unknown {
  if (given.includes("")) throw new UsageError(`--${name} needs a value`);
  if (array) return given;
  // Of an option given twice, the later counts.
  const value = given.at(-1) as string;
  if (choices) checkChoice(`--${name}`, value, choices);
  return coerce(value);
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

function operandsOf(command: Command, words: string[], afterDashes: string[]): Record<string, unknown> {
  const usage = `Usage: evrfs ${synopsis(command)}`;
  const flag = words.find((word) => /^-\D/.test(word))?.replace(/=.*/s, "");
  if (flag !== undefined) {
    const known = Object.entries({ ...command.options, ...GLOBAL_OPTIONS }).flatMap(([name, option]) =>
      flagsOf(name, option),
    );
    const hint = flag.length > 2 ? didYouMean(flag, known) : "";
    throw new UsageError(`unknown option "${flag}".${hint} ${seeHelp(command)}`);
  }
  const rest = [...words, ...afterDashes];
  const values = Object.entries(command.operands).map(([name, { count }], at, all) => {
    if (rest.length === 0 && (count === undefined || count === "some"))
      throw new UsageError(`<${name}> is missing. ${usage}`);
    const isList = count === "any" || count === "some";
    const taken = rest.splice(0, isList ? Math.max(1, rest.length - (all.length - 1 - at)) : 1);
    // An unset shell variable must not come to mean "everything".
    if (taken.includes("")) throw new UsageError(`<${name}> is empty. ${usage}`);
    return [name, isList ? taken : taken[0]];
  });
  if (rest.length > 0) throw new UsageError(`unexpected argument "${rest[0]}". ${usage}`);
  return Object.fromEntries(values);
}

function seeHelp({ name }: Command): string {
  return `See \`evrfs ${name} --help\`.`;
}
