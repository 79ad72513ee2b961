/** An answer that may come later. Most come at once, and a promise would cost more than they do. */
export type Soon<T> = T | Promise<T>;

export function andThen<T, U>(value: Soon<T>, next: (value: T) => Soon<U>): Soon<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** The first answer that is not undefined. Each item is asked only after the one before it has answered. */
export function firstOf<T, U>(items: readonly T[], ask: (item: T) => Soon<U | undefined>): Soon<U | undefined> {
  if (items.length === 0) return undefined;
  return andThen(ask(items[0] as T), (answer) => answer ?? firstOf(items.slice(1), ask));
}

export function allOf<T>(values: readonly Soon<T>[]): Soon<T[]> {
  return values.some((value) => value instanceof Promise) ? Promise.all(values) : (values as T[]);
}
