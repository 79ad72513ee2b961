import { EvrfsError, explain, UsageError } from "../../util/errors.js";
import { checkChoice } from "../../util/suggest.js";
import type { Warn } from "../../util/task.js";
import { ON_WINDOWS } from "../../util/windows.js";
import { CODEC_CHOICES, CODEC_NAMES, type Codec, type CodecChoice, DEFAULT_LEVEL, MAX_LEVEL } from "./codec.js";

const CODECS = {
  libzstd: {
    load: async () => (await import("./libzstd.js")).libzstdCodec(),
    fix: ON_WINDOWS
      ? "for more speed, put zstd's libzstd.dll beside node.exe"
      : "install zstd's library (Debian and Ubuntu: apt install libzstd1)",
  },
  node: {
    load: async () => (await import("./node.js")).nodeCodec(),
    fix: "use Node 22.15 or later",
  },
  portable: {
    load: async () => (await import("./portable.js")).portableCodec,
    fix: `install evrfs again with its optional dependencies${ON_WINDOWS ? ", and Microsoft's Visual C++ runtime" : ""}`,
  },
};

/** Native code is loaded only here, so that a codec that cannot load costs nothing until it is asked for. */
export async function loadCodec(choice: CodecChoice = "auto"): Promise<Codec> {
  checkChoice("codec", choice, CODEC_CHOICES);
  const names = choice === "auto" ? CODEC_NAMES : [choice];
  const failures: string[] = [];
  for (const name of names) {
    try {
      return await CODECS[name].load();
    } catch (error) {
      failures.push(`the ${name} codec does not load (${explain(error).split("\n")[0]}): ${CODECS[name].fix}`);
    }
  }
  throw new EvrfsError("ENOSYS", failures.join("\n"));
}

export function checkLevel(codec: Codec, level: number | undefined, warn: Warn): void {
  if (level === undefined) return;
  if (!Number.isInteger(level) || level < 1 || level > MAX_LEVEL) {
    throw new UsageError(`the level must be a whole number from 1 to ${MAX_LEVEL}`);
  }
  if (codec.name === "portable" && level !== DEFAULT_LEVEL) {
    warn(
      `the portable codec always compresses at level ${DEFAULT_LEVEL}; level ${level} needs the libzstd codec or Node 22.15`,
    );
  }
}
