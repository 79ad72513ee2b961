import { constants } from "node:os";
import { loadKoffi } from "../../../util/ffi.js";

/** What Node may be handling, besides the ending signals that libfuse blocks by itself. */
const HANDLED = [constants.signals.SIGCHLD, constants.signals.SIGWINCH];
const [SIG_BLOCK, SIG_UNBLOCK] = [0, 1];
const SIGSET_BYTES = 128;

/**
 * Keeps Node's signal handler off the threads that `start` makes, which inherit this thread's mask. libfuse cancels
 * its workers at unmount, just as fusermount's SIGCHLD arrives, and one cancelled inside the handler hangs the process.
 */
export async function withSignalsBlocked<T>(start: () => Promise<T>): Promise<T> {
  const changeMask = bindMask();
  changeMask?.(SIG_BLOCK);
  try {
    return await start();
  } finally {
    changeMask?.(SIG_UNBLOCK);
  }
}

function bindMask(): ((how: number) => void) | undefined {
  if (process.platform !== "linux") return undefined;
  try {
    const libc = loadKoffi().load(null);
    const sigaddset = libc.func("int sigaddset(void *, int)");
    const sigmask = libc.func("int pthread_sigmask(int, void *, void *)");
    const signals = Buffer.alloc(SIGSET_BYTES);
    for (const signal of HANDLED) sigaddset(signals, signal);
    return (how) => sigmask(how, signals, null);
  } catch {
    // Without koffi this is the only transport, and a rare hang at unmount loses no edit.
    return undefined;
  }
}
