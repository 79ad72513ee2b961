// Static scripts, so that a Tab costs no start of Node.

import { type Command, flagsOf, type OptionDefinition } from "./command.js";
import { GLOBAL_OPTIONS } from "./options.js";

export const COMPLETION_SCRIPTS: Record<string, (commands: readonly Command[]) => string> = { bash, zsh, fish };

function optionsOf(command: Command): [string, OptionDefinition][] {
  return Object.entries({ ...command.options, ...GLOBAL_OPTIONS, help: { type: "boolean", describe: "Show help" } });
}

function quote(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function bash(commands: readonly Command[]): string {
  const choices = new Map(
    commands.flatMap(optionsOf).flatMap(([name, option]) => (option.choices ? [[name, option.choices]] : [])),
  );
  const flags = (command: Command) => optionsOf(command).flatMap(([name, option]) => flagsOf(name, option));
  return [
    "_evrfs() {",
    "  local words= current=$2 previous=$3",
    `  if ((COMP_CWORD == 1)); then words=${quote(commands.map(({ name }) => name).join(" "))}`,
    "  elif [[ $current == -* ]]; then",
    `    case \${COMP_WORDS[1]} in`,
    ...commands.map((command) => `      ${command.name}) words=${quote(flags(command).join(" "))} ;;`),
    "    esac",
    "  else",
    "    case $previous in",
    ...[...choices].map(([name, values]) => `      --${name}) words=${quote(values.join(" "))} ;;`),
    "    esac",
    "  fi",
    '  COMPREPLY=($(compgen -W "$words" -- "$current"))',
    "}",
    "complete -o default -F _evrfs evrfs",
  ].join("\n");
}

function zsh(commands: readonly Command[]): string {
  const specs = (command: Command) =>
    optionsOf(command).flatMap(([name, option]) => {
      const value =
        option.type === "boolean"
          ? ""
          : `:${option.placeholder ?? name}:${option.choices ? `(${option.choices.join(" ")})` : "_files"}`;
      return flagsOf(name, option).map((flag) =>
        quote(`${option.array ? "*" : ""}${flag}[${option.describe.replace(/[[\]:]/g, "\\$&")}]${value}`),
      );
    });
  return [
    "#compdef evrfs",
    "_evrfs() {",
    "  if ((CURRENT == 2)); then",
    `    local -a list=(${commands.map(({ name, summary }) => quote(`${name}:${summary}`)).join(" ")})`,
    "    _describe command list",
    "    return",
    "  fi",
    "  shift words; ((CURRENT--))",
    "  case $words[1] in",
    ...commands.map((command) => `    ${command.name}) _arguments ${specs(command).join(" ")} '*:file:_files' ;;`),
    "  esac",
    "}",
    'if [[ $funcstack[1] == _evrfs ]]; then _evrfs "$@"; else compdef _evrfs evrfs; fi',
  ].join("\n");
}

function fish(commands: readonly Command[]): string {
  return commands
    .flatMap((command) => [
      `complete -c evrfs -f -n __fish_use_subcommand -a ${command.name} -d ${quote(command.summary)}`,
      ...optionsOf(command).map(([name, option]) => {
        const flags = flagsOf(name, option).map((flag) => flag.replace(/^--/, "-l ").replace(/^-(.)$/, "-s $1"));
        const value =
          option.type === "boolean" ? [] : option.choices ? ["-x -a", quote(option.choices.join(" "))] : ["-r"];
        return [
          `complete -c evrfs -n '__fish_seen_subcommand_from ${command.name}'`,
          ...flags,
          ...value,
          "-d",
          quote(option.describe),
        ].join(" ");
      }),
    ])
    .join("\n");
}
