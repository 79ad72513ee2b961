import type { Finding } from "../../tasks/verify.js";
import { plural } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { DATA, JSON_OUTPUT, NAMING, openOptions, SETS } from "../options.js";
import { indent, report } from "../output.js";

const ASSETS_SHOWN = 50;

export const verify = defineCommand(
  {
    name: "verify",
    summary: "Decode every frame, check the game's rules, and look inside the media",
    operands: { data: DATA },
    options: { ...SETS, ...NAMING, ...JSON_OUTPUT },
    examples: [["verify data", "Check the data before starting the game"]],
  },
  async (args) => {
    const { verify } = await import("../../tasks/verify.js");
    const result = await longTask("Verifying", (task) => verify(args.data, { ...openOptions(args), ...task }));
    report(args, result, ({ sets, files, frames, findings }) => {
      const errors = findings.filter(({ severity }) => severity === "error").length;
      const verdict =
        findings.length === 0
          ? "all is well"
          : `${plural(errors, "error")}, ${plural(findings.length - errors, "note")}`;
      const unshown = new Set(findings.filter(({ kind, severity }) => kind && severity === "note").slice(ASSETS_SHOWN));
      return [
        ...findings.filter((finding) => !unshown.has(finding)).flatMap(findingLines),
        ...(unshown.size > 0 ? [`and ${plural(unshown.size, "more note")} on media; --json lists all`] : []),
        `Checked ${plural(sets, "set")}, ${plural(files, "file")} and ${plural(frames, "frame")}: ${verdict}.`,
      ];
    });
    return result.ok;
  },
);

function findingLines({ severity, set, rule, kind, message, assets, fix }: Finding): string[] {
  const more = assets.length > ASSETS_SHOWN ? [`and ${assets.length - ASSETS_SHOWN} more; --json lists all`] : [];
  return [
    `${severity}: ${set}: ${rule ? `rule ${rule}: ` : ""}${message}${severity === "note" && !kind ? " (known to load)" : ""}`,
    ...indent([...assets.slice(0, ASSETS_SHOWN), ...more, `To mend it: ${fix}`]),
  ];
}
