import type { SingleBar } from "cli-progress";
import type { Progress, TaskOptions } from "../util/task.js";
import { formatSize } from "../util/text.js";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
const SHOW_AFTER_MS = 200;

/** Thrown once work that a signal stopped has tidied up. */
export class Interrupted extends Error {
  constructor(readonly signal: NodeJS.Signals) {
    super("interrupted");
  }
}

/** Runs work with a progress bar, and lets Ctrl-C stop it in good order. A second Ctrl-C stops it at once. */
export async function longTask<T>(
  label: string,
  work: (options: Required<TaskOptions>) => Promise<T>,
  signals: readonly NodeJS.Signals[] = SIGNALS,
): Promise<T> {
  const controller = new AbortController();
  const interrupt = (signal: NodeJS.Signals) => controller.abort(new Interrupted(signal));
  for (const signal of signals) process.once(signal, interrupt);
  try {
    return await withProgress(label, (onProgress) => work({ signal: controller.signal, onProgress }));
  } finally {
    for (const signal of signals) process.off(signal, interrupt);
  }
}

/** The bar shows only on a terminal, and only for work that takes a while. */
export async function withProgress<T>(
  label: string,
  work: (onProgress: (progress: Progress) => void) => Promise<T>,
): Promise<T> {
  if (!process.stderr.isTTY) return work(() => {});
  const { SingleBar } = await import("cli-progress");
  let bar: SingleBar | undefined;
  let start: number | undefined;
  try {
    return await work(({ done, total }) => {
      start ??= Date.now();
      const elapsed = Date.now() - start;
      if (elapsed < SHOW_AFTER_MS || done === 0) return;
      const rate = (1000 * done) / elapsed;
      const figures = `${formatSize(done)} of ${formatSize(total)}, ${formatSize(rate)}/s, ${Math.ceil((total - done) / rate)} s left`;
      if (!bar) {
        const format = `${label} [{bar}] {percentage}%  {figures}`;
        bar = new SingleBar({
          format,
          barsize: 20,
          stream: process.stderr,
          clearOnComplete: true,
          gracefulExit: false,
          linewrap: true,
        });
        bar.start(total, done, { figures });
      }
      bar.setTotal(total);
      bar.update(done, { figures });
    });
  } finally {
    bar?.stop();
  }
}
