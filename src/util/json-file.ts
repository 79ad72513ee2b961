import { type Content, readContent } from "./content.js";
import { EvrfsError, explain, ifExists } from "./errors.js";
import { readLimited } from "./read-file.js";
import { MiB } from "./sizes.js";
import { toUtf8 } from "./text.js";

const MAX_STATE_FILE = 64 * MiB;

/** Checks a value from a JSON file, which anyone may have written. */
export type Check<T> = (value: unknown) => value is T;

export const isText: Check<string> = (value) => typeof value === "string";
export const isCount: Check<number> = (value): value is number => Number.isSafeInteger(value) && (value as number) >= 0;

export function optional<T>(check: Check<T>): Check<T | undefined> {
  return (value) => value === undefined || check(value);
}

export function listOf<T>(check: Check<T>): Check<T[]> {
  return (value) => Array.isArray(value) && value.every(check);
}

export function shaped<T>(fields: { [Field in keyof T]-?: Check<T[Field]> }): Check<T> {
  return (value): value is T =>
    typeof value === "object" &&
    value !== null &&
    Object.entries<Check<unknown>>(fields).every(([field, check]) => check((value as Record<string, unknown>)[field]));
}

/** Undefined if there is no such file. */
export function readJson<T>(path: string, check: Check<T>): T | undefined {
  return ifExists(() => parseJson(path, readLimited(path, MAX_STATE_FILE), check));
}

export async function readJsonContent<T>(path: string, content: Content, check: Check<T>): Promise<T> {
  return parseJson(path, content.size > MAX_STATE_FILE ? undefined : await readContent(content), check);
}

function parseJson<T>(path: string, bytes: Buffer | undefined, check: Check<T>): T {
  try {
    if (!bytes) throw new Error("it is too large");
    const value: unknown = JSON.parse(toUtf8(bytes).toString());
    if (!check(value)) throw new Error("a field is missing or wrong");
    return value;
  } catch (cause) {
    throw new EvrfsError("EIO", `${path} is damaged: ${explain(cause)}`, { cause });
  }
}

export function toJson(value: unknown): string {
  return `${JSON.stringify(value, null, 2)}\n`;
}
