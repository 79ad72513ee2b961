import { errorCode, explain, UsageError } from "../util/errors.js";
import { COMMANDS } from "./commands/index.js";
import { Interrupted } from "./long-task.js";
import { complain, print } from "./output.js";
import { parseCommandLine } from "./parse.js";
import { asMeant } from "./windows-words.js";

const [FAILED, WRONG_USAGE] = [1, 2];

/** Runs one command line, and exits. */
export async function main(args: readonly string[]): Promise<never> {
  let outputFailure: unknown;
  // The command goes on, so that a mount is still repacked, and the exit code still says what was found.
  process.stdout.on("error", (error) => {
    outputFailure ??= error;
  });
  process.stderr.on("error", () => {});

  let code = 0;
  try {
    const invocation = await parseCommandLine(args.map((word) => asMeant(word)));
    if (typeof invocation === "string") print(invocation);
    else code = await invocation.command.run(invocation.args, COMMANDS);
  } catch (error) {
    if (!outputFailure || errorCode(error) !== errorCode(outputFailure))
      code = failure(error, args.includes("--debug"));
  }
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
  // A failed write is reported on the next turn. Waiting for an empty event loop would not do: libfuse never leaves it.
  await new Promise(setImmediate);
  // With EPIPE the reader has seen enough, as `head` does.
  if (!outputFailure || errorCode(outputFailure) === "EPIPE") return process.exit(code);
  complain(`cannot write the output: ${explain(outputFailure)}`);
  return process.exit(FAILED);
}

/** Says what went wrong, and returns the exit code. */
function failure(error: unknown, withStack: boolean): number {
  complain(withStack && error instanceof Error ? String(error.stack) : explain(error));
  if (error instanceof Interrupted) process.kill(process.pid, error.signal);
  return error instanceof UsageError ? WRONG_USAGE : FAILED;
}
