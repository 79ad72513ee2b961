import { SaxesParser } from "saxes";
import { explain } from "../../util/errors.js";
import { MiB } from "../../util/sizes.js";
import { toUtf8 } from "../../util/text.js";
import type { Exchange } from "../http/exchange.js";
import { HttpError } from "../http/failure.js";
import { receiveBytes } from "../http/receive.js";
import { sendText } from "../http/send.js";

export const DAV = "DAV:";
const MAX_BODY = MiB;
const MAX_DEPTH = 32;
const MAX_ELEMENTS = 1000;

export interface Element {
  readonly space: string;
  readonly name: string;
  readonly attributes: readonly { readonly space: string; readonly name: string; readonly value: string }[];
  readonly content: (Element | string)[];
}

/** The request's body, whose root must be `expected`; undefined if it has none. */
export async function receiveXml(exchange: Exchange, expected: string): Promise<Element | undefined> {
  const bytes = await receiveBytes(exchange, MAX_BODY);
  if (bytes.length === 0) return undefined;
  try {
    const root = parse(toUtf8(bytes).toString());
    if (root?.space !== DAV || root.name !== expected) throw new Error(`it is no ${expected}`);
    return root;
  } catch (error) {
    throw new HttpError(400, `the request's XML is refused: ${explain(error)}`);
  }
}

function parse(text: string): Element | undefined {
  const parser = new SaxesParser({ xmlns: true });
  const top: Element = { space: "", name: "", attributes: [], content: [] };
  const open = [top];
  let count = 0;
  const add = (part: Element | string) => void open.at(-1)?.content.push(part);
  parser.on("doctype", () => parser.fail("it has a document type"));
  parser.on("opentag", ({ uri, local, attributes }) => {
    if (open.length > MAX_DEPTH) parser.fail(`it is nested deeper than ${MAX_DEPTH}`);
    if (++count > MAX_ELEMENTS) parser.fail(`it has more than ${MAX_ELEMENTS} elements`);
    const own = Object.values(attributes).filter(({ name, prefix }) => name !== "xmlns" && prefix !== "xmlns");
    const element = {
      space: uri,
      name: local,
      attributes: own.map(({ uri, local, value }) => ({ space: uri, name: local, value })),
      content: [],
    };
    add(element);
    open.push(element);
  });
  parser.on("closetag", () => void open.pop());
  parser.on("text", add);
  parser.on("cdata", add);
  parser.write(text).close();
  return elementsIn(top)[0];
}

export function elementsIn(element: Element | undefined): Element[] {
  return element?.content.filter((part) => typeof part !== "string") ?? [];
}

/** The first child of that name in WebDAV's own namespace. */
export function childNamed(element: Element | undefined, name: string): Element | undefined {
  return elementsIn(element).find((child) => child.space === DAV && child.name === name);
}

/** U+FFFE and U+FFFF may be in a file's name, but XML has no way to write them. */
export function escapeXml(text: string): string {
  return text.replace(/[&<>"\r]/g, (character) => `&#${character.charCodeAt(0)};`).replace(/[\uFFFE\uFFFF]/g, "\uFFFD");
}

/** Each element declares its own namespace, so the text can stand anywhere. */
export function toXml({ space, name, attributes, content }: Element): string {
  const written = attributes.map(({ space, name, value }, at) => {
    const prefix = space === "http://www.w3.org/XML/1998/namespace" ? "xml" : `a${at}`;
    const declaration = space && prefix !== "xml" ? ` xmlns:${prefix}="${escapeXml(space)}"` : "";
    return `${declaration} ${space && `${prefix}:`}${name}="${escapeXml(value)}"`;
  });
  const inside = content.map((part) => (typeof part === "string" ? escapeXml(part) : toXml(part)));
  return `<${name} xmlns="${escapeXml(space)}"${written.join("")}>${inside.join("")}</${name}>`;
}

/** `inside` may use the prefix `D`. */
export function sendXml(exchange: Exchange, status: number, root: string, inside: string): Promise<void> {
  const text = `<?xml version="1.0" encoding="utf-8"?>\n<D:${root} xmlns:D="DAV:">${inside}</D:${root}>\n`;
  return sendText(exchange, text, { status, type: "application/xml; charset=utf-8" });
}
