import type { Command } from "../command.js";
import { apply } from "./apply.js";
import { build } from "./build.js";
import { cat } from "./cat.js";
import { compact } from "./compact.js";
import { completions } from "./completions.js";
import { diff } from "./diff.js";
import { discard } from "./discard.js";
import { doctor } from "./doctor.js";
import { exportCommand } from "./export.js";
import { extract } from "./extract.js";
import { forget } from "./forget.js";
import { grep } from "./grep.js";
import { hash } from "./hash.js";
import { info } from "./info.js";
import { ls } from "./ls.js";
import { man } from "./man.js";
import { manifest } from "./manifest.js";
import { mount } from "./mount.js";
import { redo } from "./redo.js";
import { repack } from "./repack.js";
import { restore } from "./restore.js";
import { serve } from "./serve.js";
import { status } from "./status.js";
import { undo } from "./undo.js";
import { unmount } from "./unmount.js";
import { verify } from "./verify.js";

/** In the order that help shows them. */
export const COMMANDS: readonly Command[] = [
  mount,
  unmount,
  serve,
  status,
  repack,
  discard,
  undo,
  redo,
  restore,
  forget,
  apply,
  exportCommand,
  compact,
  extract,
  build,
  info,
  ls,
  cat,
  grep,
  verify,
  diff,
  manifest,
  hash,
  doctor,
  completions,
  man,
];
