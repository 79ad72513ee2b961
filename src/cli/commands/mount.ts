import { TRANSPORT_CHOICES } from "../../fs/fuse/transport.js";
import type { MountOptions, MountStatus } from "../../tasks/running/types.js";
import { plural, shellWord } from "../../util/text.js";
import { defineCommand } from "../command.js";
import { withProgress } from "../long-task.js";
import {
  CACHE_SIZE,
  DATA,
  JSON_OUTPUT,
  LEVEL,
  NAMING,
  OUTPUT_OF_EDITS,
  openOptions,
  SETS,
  VIEW,
  viewOptions,
} from "../options.js";
import { inform, report } from "../output.js";
import { unmountLines } from "../summaries.js";

export const mount = defineCommand(
  {
    name: "mount",
    summary: "Show the game's data as a folder",
    operands: {
      data: DATA,
      mountpoint: { describe: "An empty folder; a missing one is made, and removed afterwards" },
    },
    options: {
      write: { type: "boolean", alias: "w", describe: "Allow edits, and repack them when the mount ends" },
      watch: { type: "boolean", describe: "With --write: also repack after each save" },
      foreground: {
        type: "boolean",
        alias: "f",
        describe: "Serve from this process until it is unmounted or interrupted",
      },
      ...SETS,
      ...NAMING,
      ...VIEW,
      ...CACHE_SIZE,
      transport: { choices: TRANSPORT_CHOICES, describe: "How to talk to the kernel (default: auto)" },
      options: {
        type: "string",
        array: true,
        alias: "o",
        placeholder: "OPT,...",
        describe: "ro, rw, allow_other, uid=N, gid=N, umask=NNN",
      },
      ...OUTPUT_OF_EDITS,
      "no-repack": { type: "boolean", describe: "With --write: leave edits pending when the mount ends" },
      ...LEVEL,
      quiet: { type: "boolean", alias: "q", describe: "Say nothing when the mount is ready" },
      ...JSON_OUTPUT,
    },
    examples: [
      ["mount data mnt", "Browse the data"],
      ["mount --write data mnt", "Edit it with any program"],
      ["mount --write --view media data mnt", "Edit textures, text and sounds as PNG, JSON and WAV"],
      ["mount --write --watch data mnt", "Have each save ready for the game a moment later"],
      ["mount --write --output modded data mnt", "Edit it, but put the result in another folder"],
    ],
  },
  async (args) => {
    const options: MountOptions = {
      ...openOptions(args),
      ...viewOptions(args),
      write: args.write,
      watch: args.watch,
      output: args.output,
      repack: !args["no-repack"],
      level: args.level,
      cacheSize: args["cache-size"],
      transport: args.transport,
      mountOptions: args.options,
    };
    const announce = (status: MountStatus) => args.quiet || report(args, status, () => readyLine(status, args.view));
    if (!args.foreground) {
      const { startDaemon } = await import("../../tasks/running/start.js");
      return void announce(await startDaemon(args.data, args.mountpoint, options));
    }
    const { MountServer } = await import("../../serve/mount/server.js");
    const result = await withProgress("Repacking", (onProgress) =>
      MountServer.serve(args.data, args.mountpoint, { ...options, onProgress, log: inform }, announce),
    );
    report(args, result, unmountLines);
  },
);

function readyLine({ files, mountpoint, write, watch }: MountStatus, view?: string): string {
  const advice = watch ? "Each save is repacked. To end" : write ? "To repack" : "To end";
  const ending = `${advice}: evrfs unmount ${shellWord(mountpoint)}`;
  // Counting the media view's files would take a full listing.
  const shown = view === "media" ? "the media view" : plural(files, "file");
  return `Mounted ${shown} at ${mountpoint}, ${write ? "for editing" : "read-only"}. ${ending}`;
}
