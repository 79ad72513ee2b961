import type { InferredOptionTypes, Options } from "yargs";
import type { GLOBAL_OPTIONS } from "./options.js";

/** The parts of a yargs option that `parse.ts` heeds, and what help, the man page and completions call its value. */
export interface OptionDefinition extends Pick<Options, "type" | "array" | "coerce" | "demandOption"> {
  readonly describe: string;
  readonly alias?: string;
  readonly choices?: readonly string[];
  readonly placeholder?: string;
}

export type OptionDefinitions = Readonly<Record<string, OptionDefinition>>;

export interface Operand {
  readonly describe: string;
  /** Exactly one, unless this says otherwise. */
  readonly count?: "optional" | "any" | "some";
  /** It is left out when one of these options is given. */
  readonly unless?: readonly string[];
}

type OperandValue<O extends Operand> = O["count"] extends "optional"
  ? string | undefined
  : O["count"] extends "any" | "some"
    ? string[]
    : string;

export type Arguments<P extends Record<string, Operand>, O extends OptionDefinitions> = {
  [Name in keyof P]: OperandValue<P[Name]>;
} & InferredOptionTypes<O & typeof GLOBAL_OPTIONS>;

interface Description<P, O> {
  readonly name: string;
  readonly summary: string;
  readonly operands: P;
  readonly options: O;
  /** A command line after `evrfs`, and what it does. */
  readonly examples: readonly (readonly [command: string, purpose: string])[];
}

export interface Command extends Description<Readonly<Record<string, Operand>>, OptionDefinitions> {
  /** Resolves to the exit code. `all` is for the commands that describe the others. */
  run(args: Record<string, unknown>, all: readonly Command[]): Promise<number>;
}

/**
 * One definition serves yargs, the man page and the completions. `run` imports what it needs, so that no command pays
 * for loading another's; it resolves to false if the command found something.
 */
export function defineCommand<const P extends Record<string, Operand>, const O extends OptionDefinitions>(
  description: Description<P, O>,
  run: (args: Arguments<P, O>, all: readonly Command[]) => Promise<unknown>,
): Command {
  return { ...description, run: async (args, all) => ((await run(args as Arguments<P, O>, all)) === false ? 1 : 0) };
}

export function operandSyntax(name: string, { count }: Operand): string {
  const dots = count === "any" || count === "some" ? "..." : "";
  return count === "optional" || count === "any" ? `[${name}${dots}]` : `<${name}${dots}>`;
}

export function synopsis({ name, operands }: Command): string {
  return [name, ...Object.entries(operands).map(([operand, definition]) => operandSyntax(operand, definition))].join(
    " ",
  );
}

export function flagsOf(name: string, { alias }: OptionDefinition): string[] {
  return [name, ...(alias ? [alias] : [])].map((flag) => (flag.length === 1 ? `-${flag}` : `--${flag}`));
}
