export interface EntryName {
  number: number;
  /** The mod's name. A repack of a mount's edits has none. */
  name?: string;
}

/** As a message has it: `3`, or `3 (red-disc)`. */
export function titleOf({ number, name }: EntryName): string {
  return name === undefined ? String(number) : `${number} (${name})`;
}
