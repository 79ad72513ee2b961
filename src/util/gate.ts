/** Lets work through one piece at a time, in the order of arrival. */
export class Gate {
  private last: Promise<unknown> = Promise.resolve();

  pass<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.last.then(work);
    this.last = result.catch(() => {});
    return result;
  }
}
