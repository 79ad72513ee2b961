import { errorCode, explain, UsageError } from "../util/errors.js";
import { Interrupted } from "./long-task.js";
import { complain, print } from "./output.js";
import { parseCommandLine } from "./parse.js";
import { asMeant } from "./windows-words.js";

const [FAILED, WRONG_USAGE] = [1, 2];

/** Runs one command line, and exits. */
export async function main(args: readonly string[]): Promise<never> {
  process.stdout.on("error", (error) => {
    // The reader has seen enough, as `head` does.
    if (errorCode(error) === "EPIPE") process.exit(0);
    complain(`cannot write the output: ${explain(error)}`);
    process.exit(FAILED);
  });
  process.stderr.on("error", () => {});

  let code = 0;
  try {
    const invocation = await parseCommandLine(args.map((word) => asMeant(word)));
    if (typeof invocation === "string") print(invocation);
    else code = await invocation.command.run(invocation.args);
  } catch (error) {
    complain(args.includes("--debug") && error instanceof Error ? String(error.stack) : explain(error));
    if (error instanceof Interrupted) process.kill(process.pid, error.signal);
    code = error instanceof UsageError ? WRONG_USAGE : FAILED;
  }
  for (const stream of [process.stdout, process.stderr]) await new Promise((resolve) => stream.write("", resolve));
  // A failed write is reported on the next turn. Waiting for an empty event loop would not do: libfuse never leaves it.
  await new Promise(setImmediate);
  return process.exit(code);
}
