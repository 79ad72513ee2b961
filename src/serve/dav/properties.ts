import type { Ino } from "../../fs/filesystem.js";
import { MiB } from "../../util/sizes.js";
import { sum } from "../../util/task.js";
import { HttpError } from "../http/failure.js";
import { mediaTypeOf } from "../http/send.js";
import { type Locks, lockDiscovery } from "./locks.js";
import { type Existing, etagOfResource, isFolder } from "./resources.js";
import { childNamed, DAV, type Element, elementsIn, escapeXml, toXml } from "./xml.js";

const MAX_STORED = 16 * MiB;
const LOCK_KINDS = ["exclusive", "shared"]
  .map(
    (scope) => `<D:lockentry><D:lockscope><D:${scope}/></D:lockscope><D:locktype><D:write/></D:locktype></D:lockentry>`,
  )
  .join("");

type Live = (resource: Existing) => string | undefined;
interface Stored {
  readonly element: Element;
  readonly xml: string;
}

/** What `PROPFIND` tells and `PROPPATCH` sets. A client's own properties last as long as the server. */
export class Properties {
  private readonly stored = new Map<Ino, Map<string, Stored>>();
  private storedSize = 0;
  private readonly live: ReadonlyMap<string, Live>;

  constructor(locks: Locks, writable: boolean) {
    const ofFiles =
      (value: Live): Live =>
      (resource) =>
        isFolder(resource) ? undefined : value(resource);
    const [httpDate, isoDate] = [lastResult((date) => date.toUTCString()), lastResult((date) => date.toISOString())];
    this.live = new Map<string, Live>([
      ["resourcetype", (resource) => (isFolder(resource) ? "<D:collection/>" : "")],
      ["displayname", ({ steps }) => escapeXml(steps.at(-1) ?? "")],
      ["getcontentlength", ofFiles(({ attributes }) => String(attributes.size))],
      ["getcontenttype", ofFiles(({ name }) => mediaTypeOf(name))],
      ["getlastmodified", ({ attributes }) => httpDate(attributes.mtimeMs)],
      ["creationdate", ({ attributes }) => isoDate(attributes.ctimeMs)],
      ["getetag", ({ attributes }) => etagOfResource(attributes)],
      ["lockdiscovery", (resource) => lockDiscovery(locks.on(resource))],
      ["supportedlock", () => (writable ? LOCK_KINDS : "")],
    ]);
  }

  /** Returns what gives each resource's `propstat` elements for a `PROPFIND` body. */
  finder(request: Element | undefined, isListing: boolean): (resource: Existing) => string {
    const wanted = childNamed(request, "prop");
    if (wanted) return (resource) => this.find(resource, elementsIn(wanted));
    const onlyNames = childNamed(request, "propname") !== undefined;
    // Windows takes a listing of a million bytes at most, and these would be half of it.
    const skipped = isListing ? ["supportedlock", "creationdate", "displayname", "lockdiscovery"] : [];
    const told = [...this.live].filter(([name]) => !skipped.includes(name));
    return (resource) => {
      let xml = "";
      for (const [name, live] of told) {
        const value = live(resource);
        if (value !== undefined) xml += liveXml(name, onlyNames ? "" : value);
      }
      for (const stored of this.stored.get(resource.attributes.ino)?.values() ?? []) {
        xml += onlyNames ? nameXml(stored.element) : stored.xml;
      }
      return propstat(xml, "200 OK");
    };
  }

  /** Makes all the changes, or none. Returns the `propstat` elements. */
  patch({ attributes: { ino } }: Existing, request: Element): string {
    const changes = elementsIn(request).flatMap((action) =>
      elementsIn(childNamed(action, "prop")).map((element) => ({ element, sets: action.name === "set" })),
    );
    const names = (list: typeof changes) => list.map(({ element }) => nameXml(element)).join("");
    const refused = changes.filter(({ element }) => element.space === DAV && this.live.has(element.name));
    if (refused.length > 0) {
      const others = changes.filter((change) => !refused.includes(change));
      return propstat(names(refused), "403 Forbidden") + propstat(names(others), "424 Failed Dependency");
    }
    const stored = new Map(this.stored.get(ino));
    for (const { element, sets } of changes) {
      if (sets) stored.set(nameXml(element), { element: { ...element, content: [] }, xml: toXml(element) });
      else stored.delete(nameXml(element));
    }
    this.keep(ino, stored);
    return propstat(names(changes), "200 OK");
  }

  copy(from: Ino, to: Ino): void {
    this.keep(to, this.stored.get(from));
  }

  forget(ino: Ino): void {
    this.keep(ino, undefined);
  }

  private keep(ino: Ino, stored: Map<string, Stored> | undefined): void {
    const sizeOf = (all: typeof stored) => sum(all?.values() ?? [], ({ xml }) => xml.length);
    const size = this.storedSize - sizeOf(this.stored.get(ino)) + sizeOf(stored);
    if (size > MAX_STORED) throw new HttpError(507, "properties may take 16 MiB in all");
    this.storedSize = size;
    if (stored?.size) this.stored.set(ino, stored);
    else this.stored.delete(ino);
  }

  private find(resource: Existing, wanted: readonly Element[]): string {
    let [found, missing] = ["", ""];
    for (const element of wanted) {
      const value = element.space === DAV ? this.live.get(element.name)?.(resource) : undefined;
      const xml =
        value === undefined
          ? this.stored.get(resource.attributes.ino)?.get(nameXml(element))?.xml
          : liveXml(element.name, value);
      if (xml) found += xml;
      else missing += nameXml(element);
    }
    return propstat(found, "200 OK") + propstat(missing, "404 Not Found");
  }
}

function liveXml(name: string, value: string): string {
  return value === "" ? `<D:${name}/>` : `<D:${name}>${value}</D:${name}>`;
}

function nameXml({ name, space }: Element): string {
  return `<${name} xmlns="${escapeXml(space)}"/>`;
}

function propstat(properties: string, status: string): string {
  return properties && `<D:propstat><D:prop>${properties}</D:prop><D:status>HTTP/1.1 ${status}</D:status></D:propstat>`;
}

/** Most of a folder's files have one time, their package's, and writing a date out is slow. */
function lastResult(write: (date: Date) => string): (time: number) => string {
  let last = { time: Number.NaN, text: "" };
  return (time) => {
    if (time !== last.time) last = { time, text: write(new Date(time)) };
    return last.text;
  };
}
