/** Receives what is worth saying but does not stop the work. */
export type Warn = (message: string) => void;

/** How far long work has come, in bytes. */
export interface Progress {
  readonly done: number;
  readonly total: number;
}

export interface TaskOptions {
  /** Stops the work, which then rejects with the signal's reason and leaves no half-written set. */
  readonly signal?: AbortSignal;
  readonly onProgress?: (progress: Progress) => void;
}

/** Returns a function that counts bytes towards `total`, and throws once the task is aborted. */
export function meter({ signal, onProgress }: TaskOptions, total: number): (bytes: number) => void {
  let done = 0;
  signal?.throwIfAborted();
  return (bytes) => {
    done += bytes;
    onProgress?.({ done, total });
    signal?.throwIfAborted();
  };
}

export function sum<T>(items: Iterable<T>, amount: (item: T) => number): number {
  let total = 0;
  for (const item of items) total += amount(item);
  return total;
}

/** Works through `items` on several lanes. After a failure, it lets running work end before it throws. */
export async function inParallel<T>(
  items: Iterable<T>,
  lanes: number,
  work: (item: T, lane: number) => Promise<void>,
): Promise<void> {
  const queue = items[Symbol.iterator]();
  const failures: unknown[] = [];
  const run = async (lane: number) => {
    try {
      for (let next = queue.next(); !next.done && failures.length === 0; next = queue.next()) {
        await work(next.value, lane);
      }
    } catch (error) {
      failures.push(error);
    }
  };
  await Promise.all(Array.from({ length: lanes }, (_, lane) => run(lane)));
  if (failures.length > 0) throw failures[0];
}

/** Runs `work` on something open, and closes it however that ends. */
export async function using<R extends { close(): void }, T>(
  opening: R | Promise<R>,
  work: (resource: R) => T | Promise<T>,
): Promise<T> {
  const resource = await opening;
  try {
    return await work(resource);
  } finally {
    resource.close();
  }
}
