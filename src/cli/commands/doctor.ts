import { defineCommand } from "../command.js";
import { JSON_OUTPUT } from "../options.js";
import { report, table } from "../output.js";

export const doctor = defineCommand(
  {
    name: "doctor",
    summary: "Check FUSE, the codecs and permissions, and name the fix",
    operands: { data: { count: "optional", describe: "Also check that this data can be read and edited" } },
    options: JSON_OUTPUT,
    examples: [["doctor data", "Find out why a mount fails"]],
  },
  async (args) => {
    const { doctor } = await import("../../tasks/doctor.js");
    const checks = await doctor(args.data);
    const ok = checks.every(({ result }) => result !== "problem");
    report(args, { ok, checks }, () =>
      table(
        checks.map(({ result, name, detail }) => [result, name, detail]),
        "ll",
      ),
    );
    return ok;
  },
);
