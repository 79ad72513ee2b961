/** A text file as UTF-8 without a byte-order mark, whether it was saved as UTF-8 or as UTF-16. */
export function toUtf8(raw: Buffer): Buffer {
  if (raw[0] === 0xef && raw[1] === 0xbb && raw[2] === 0xbf) return raw.subarray(3);
  const bigEndian = (raw[0] === 0xfe && raw[1] === 0xff) || (raw[0] === 0 && raw[1] !== 0);
  const littleEndian = (raw[0] === 0xff && raw[1] === 0xfe) || (raw[0] !== 0 && raw[1] === 0);
  if (!bigEndian && !littleEndian) return raw;
  const units = Buffer.from(raw.subarray(0, raw.length & ~1));
  return Buffer.from((bigEndian ? units.swap16() : units).toString("utf16le").replace(/^\uFEFF/, ""));
}

/** Control characters, and the marks that reorder text on a terminal. */
export const UNPRINTABLE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/u;

/** By hand, because `toLocaleString` loads locale data that adds a tenth to a command's start. */
export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(?:\d{3})+$)/g, ",");
}

export function byText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

export function plural(count: number, noun: string, nouns = `${noun}s`): string {
  return `${formatCount(count)} ${count === 1 ? noun : nouns}`;
}

/** The first few items, and how many more there are. */
export function listSome(items: readonly string[], most = 5): string {
  const shown = items.slice(0, most).join(", ");
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}

export function formatSize(bytes: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${power === 0 ? Math.round(bytes) : (bytes / 1024 ** power).toFixed(1)} ${units[power]}`;
}

/** A path as it would be typed in a suggested command. For showing only: evrfs runs nothing through a shell. */
export function shellWord(text: string): string {
  if (process.platform === "win32") return /^[\w.:\\/-]+$/.test(text) ? text : `"${text}"`;
  return /^[\w./+@-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}
