import { defineCommand } from "../command.js";
import { longTask } from "../long-task.js";
import { JSON_OUTPUT, openOptions } from "../options.js";
import { report } from "../output.js";
import { unmountLines } from "../summaries.js";

export const unmount = defineCommand(
  {
    name: "unmount",
    summary: "End a mount and wait for its repack, or clear a dead one",
    operands: { mountpoint: { describe: "Where it is mounted" } },
    options: {
      "no-repack": { type: "boolean", describe: "Leave the edits pending" },
      discard: { type: "boolean", describe: "Drop every pending edit" },
      ...JSON_OUTPUT,
    },
    examples: [
      ["unmount mnt", "Unmount, and pack the edits"],
      ["unmount --no-repack mnt", "Unmount, and keep the edits for later"],
    ],
  },
  async (args) => {
    const { unmount } = await import("../../tasks/unmount.js");
    const options = { ...openOptions(args), repack: args["no-repack"] ? false : undefined, discard: args.discard };
    // Only Ctrl-C stops the daemon's repack. It outlasts a closed terminal or a logout.
    const result = await longTask("Repacking", (task) => unmount(args.mountpoint, { ...options, ...task }), ["SIGINT"]);
    report(args, result, unmountLines);
  },
);
