// RFC 4918, classes 1 and 2. Each method reads its headers, checks the locks, and hands on to the volume.

import { MAX_FRAME_LENGTH } from "../../archive/limits.js";
import { EditableVolume } from "../../fs/editable-volume.js";
import type { Volume } from "../../fs/volume.js";
import { decodeSteps, type Exchange } from "../http/exchange.js";
import { HttpError } from "../http/failure.js";
import { bodyOf } from "../http/receive.js";
import { mediaTypeOf, sendContent, sendText } from "../http/send.js";
import { Changes, whileOpen } from "./changes.js";
import { checkConditions } from "./conditions.js";
import { Locks, lockDiscovery } from "./locks.js";
import { Properties } from "./properties.js";
import { type Existing, etagOfResource, exists, isFolder, type Resource, Resources } from "./resources.js";
import { childNamed, receiveXml, sendXml, toXml } from "./xml.js";

/** The tree's step after the secret. */
export const DAV_STEP = "dav";
const READING = ["OPTIONS", "GET", "HEAD", "PROPFIND"];
export const CHANGES_FILES = ["PUT", "DELETE", "MKCOL", "COPY", "MOVE"];
const WRITING = [...CHANGES_FILES, "PROPPATCH", "LOCK", "UNLOCK"];

/** Finder mounts a server without class 2 read-only. */
export function davHeaders(writable: boolean): Record<string, string> {
  const methods = writable ? [...READING, ...WRITING] : READING;
  return { DAV: writable ? "1, 2" : "1", Allow: methods.join(", "), "MS-Author-Via": "DAV" };
}

/** A request to change something, whose conditions hold. */
interface Change extends Exchange {
  readonly resource: Resource;
  /** The lock tokens that it came with. */
  readonly tokens: readonly string[];
  readonly changes: Changes;
}

export class Dav {
  private readonly resources: Resources;
  private readonly locks = new Locks();
  private readonly properties: Properties;
  private readonly changes: Changes | undefined;

  constructor(
    private readonly volume: Volume,
    split: number,
  ) {
    this.resources = new Resources(volume, split);
    this.properties = new Properties(this.locks, volume.filesystem.writable);
    if (volume instanceof EditableVolume)
      this.changes = new Changes(volume, this.resources, this.locks, this.properties);
  }

  /** Windows also asks about the folder above the one that it maps. */
  static takes({ request, steps: [first = ""] }: Exchange): boolean {
    return first.toLowerCase() === DAV_STEP || (first === "" && ["OPTIONS", "PROPFIND"].includes(request.method ?? ""));
  }

  async handle(exchange: Exchange): Promise<void> {
    const { request, response, steps } = exchange;
    const { method = "", headers, url = "" } = request;
    if (url.includes("#")) throw new HttpError(400, "a # in a name is written %23");
    if (method === "OPTIONS") return answer(exchange, 200, davHeaders(this.changes !== undefined));
    const resource = await this.resources.find(steps.slice(1));
    if (method === "PROPFIND") return this.propfind(exchange, existing(resource));
    if (READING.includes(method)) return this.get(exchange, existing(resource));
    if (!WRITING.includes(method)) {
      response.setHeader("Allow", davHeaders(this.changes !== undefined).Allow as string);
      throw new HttpError(405, `${method} is not a method of this server`);
    }
    const { changes } = this;
    if (!changes) throw new HttpError(403, "the server was started without --write");
    const tokens = await checkConditions(headers, resource, this.locks, (tag) => this.resourceAt(exchange, tag));
    return this.change(method, { ...exchange, resource, tokens, changes });
  }

  private async change(method: string, change: Change): Promise<void> {
    const { request, resource, tokens, changes } = change;
    const { headers } = request;
    if (method === "LOCK") return this.lock(change);
    if (method === "UNLOCK") return this.unlock(change);
    if (method === "COPY" || method === "MOVE") return this.transfer(change, method);
    if (method === "DELETE" || method === "PROPPATCH") existing(resource);
    this.locks.refuseUnlessHeld(resource, tokens, method === "DELETE" || !exists(resource) ? "name" : "content");
    if (method === "PROPPATCH") return this.proppatch(change);
    if (method === "DELETE") return changes.remove(existing(resource)).then(() => answer(change, 204));
    if (method === "MKCOL") {
      if (exists(resource)) throw new HttpError(405, "that name is taken");
      if (Number(headers["content-length"]) > 0) throw new HttpError(415, "MKCOL takes no body");
      return changes.makeFolder(resource).then(() => answer(change, 201));
    }
    if (isFolder(resource)) throw new HttpError(405, "that is a folder");
    if (headers["content-range"]) throw new HttpError(400, "a PUT takes a whole file, not a range");
    const { attributes } = await changes.put(resource, bodyOf(change, MAX_FRAME_LENGTH));
    answer(change, exists(resource) ? 204 : 201, { ETag: etagOfResource(attributes) });
  }

  private async get(exchange: Exchange, resource: Existing): Promise<void> {
    if (isFolder(resource)) {
      const children = await this.resources.children(resource);
      const lines = children.map((child) => `${child.steps.at(-1)}${isFolder(child) ? "/" : ""}\n`);
      return sendText(exchange, lines.join(""), { type: mediaTypeOf("listing.txt") });
    }
    const { attributes, name } = resource;
    const headers = { "Last-Modified": new Date(attributes.mtimeMs).toUTCString() };
    const reply = { type: mediaTypeOf(name), etag: etagOfResource(attributes), headers };
    return whileOpen(this.volume.filesystem, resource, (content) => sendContent(exchange, content, reply));
  }

  private async propfind(exchange: Exchange, resource: Existing): Promise<void> {
    const depth = depthOf(exchange);
    const request = await receiveXml(exchange, "propfind");
    if (depth === "infinity" && isFolder(resource))
      return sendXml(exchange, 403, "error", "<D:propfind-finite-depth/>");
    const [own, listed] = [this.properties.finder(request, false), this.properties.finder(request, true)];
    const href = hrefOf(exchange, resource);
    const isAbove = !exchange.steps[0];
    let xml = responseXml(isAbove ? href.slice(0, -DAV_STEP.length - 1) : href, own(resource));
    if (depth === "1" && isFolder(resource)) {
      for (const child of isAbove ? [{ ...resource, steps: [DAV_STEP] }] : await this.resources.children(resource)) {
        const step = isAbove ? "" : encodeURIComponent(child.steps.at(-1) as string) + (isFolder(child) ? "/" : "");
        xml += responseXml(href + step, listed(child));
      }
    }
    return sendXml(exchange, 207, "multistatus", xml);
  }

  private async proppatch(change: Change): Promise<void> {
    const request = await receiveXml(change, "propertyupdate");
    if (!request) throw new HttpError(400, "PROPPATCH needs a body");
    const results = this.properties.patch(existing(change.resource), request);
    return sendXml(change, 207, "multistatus", responseXml(hrefOf(change, change.resource), results));
  }

  private async transfer(change: Change, method: "COPY" | "MOVE"): Promise<void> {
    const { request, tokens, changes } = change;
    const { destination, overwrite = "T" } = request.headers;
    if (typeof destination !== "string") throw new HttpError(400, `${method} needs a Destination`);
    const [source, target] = [existing(change.resource), await this.resourceAt(change, destination)];
    const [from, to] = [source.attributes.ino, target.attributes?.ino];
    const isRespelled = method === "MOVE" && from === to && source.steps.at(-1) !== target.steps.at(-1);
    if ((from === to && !isRespelled) || target.above.includes(from) || (to && source.above.includes(to))) {
      throw new HttpError(403, "the source and the destination overlap");
    }
    if (to && !isRespelled && /^f/i.test(String(overwrite))) throw new HttpError(412, "the destination exists");
    this.locks.refuseUnlessHeld(target, tokens, "name");
    if (method === "MOVE") this.locks.refuseUnlessHeld(source, tokens, "name");
    await (method === "MOVE" ? changes.move(source, target) : changes.copy(source, target, depthOf(change) !== "0"));
    answer(change, exists(target) && !isRespelled ? 204 : 201);
  }

  private async lock(change: Change): Promise<void> {
    const { request, response, resource, tokens, changes } = change;
    const info = await receiveXml(change, "lockinfo");
    let lock = this.locks.on(resource).find(({ token }) => tokens.includes(token));
    if (info) {
      const owner = childNamed(info, "owner");
      const wanted = {
        href: hrefOf(change, resource),
        isShared: childNamed(childNamed(info, "lockscope"), "shared") !== undefined,
        isDeep: depthOf(change) !== "0",
        owner: owner ? toXml(owner) : "",
      };
      if (!exists(resource)) this.locks.refuseUnlessHeld(resource, tokens, "name");
      const locked = exists(resource) ? resource : await changes.putEmpty(resource);
      this.locks.refuseConflict(locked, wanted);
      lock = this.locks.add(locked, wanted);
      response.setHeader("Lock-Token", `<${lock.token}>`);
    }
    if (!lock) throw new HttpError(412, "there is no such lock to refresh");
    this.locks.refresh(lock, request.headers.timeout?.toString());
    return sendXml(
      change,
      exists(resource) ? 200 : 201,
      "prop",
      `<D:lockdiscovery>${lockDiscovery([lock])}</D:lockdiscovery>`,
    );
  }

  private unlock(change: Change): void {
    const given = String(change.request.headers["lock-token"]).replace(/^\s*<|>\s*$/g, "");
    const lock = this.locks.on(change.resource).find(({ token }) => token === given);
    if (!lock) throw new HttpError(409, "there is no such lock on it");
    this.locks.remove(lock);
    answer(change, 204);
  }

  /** Only its path is read, and that must lie in the tree. Nothing is ever fetched. */
  private resourceAt(exchange: Exchange, url: string): Promise<Resource> {
    const [, host, path = ""] = /^(?:https?:\/\/([^/]*))?([^?#]*)/i.exec(url) ?? [];
    const base = baseOf(exchange);
    const isElsewhere = host !== undefined && host.toLowerCase() !== exchange.request.headers.host?.toLowerCase();
    if (isElsewhere || !`${path}/`.toLowerCase().startsWith(base.toLowerCase())) {
      throw new HttpError(502, "that address is not in this server's tree");
    }
    // Some clients leave letters outside ASCII as they are, and Node reads a header's bytes as Latin-1.
    return this.resources.find(decodeSteps(Buffer.from(path.slice(base.length), "latin1").toString().split("/")));
  }
}

function existing(resource: Resource): Existing {
  if (!exists(resource)) throw new HttpError(404, "there is no such file or folder");
  return resource;
}

function depthOf({ request }: Exchange): string {
  const depth = String(request.headers.depth ?? "infinity").toLowerCase();
  if (!["0", "1", "infinity"].includes(depth)) throw new HttpError(400, "Depth is 0, 1 or infinity");
  return depth;
}

function baseOf({ request }: Exchange): string {
  return `/${request.url?.split(/[/?]/)[1]}/${DAV_STEP}/`;
}

function hrefOf(exchange: Exchange, resource: Resource): string {
  const steps = [...resource.steps, ...(isFolder(resource) ? [""] : [])];
  return baseOf(exchange) + steps.map(encodeURIComponent).join("/");
}

function responseXml(href: string, results: string): string {
  return `<D:response><D:href>${href}</D:href>${results}</D:response>`;
}

function answer({ response }: Exchange, status: number, headers: Record<string, string> = {}): void {
  response.writeHead(status, { ...headers, ...(status !== 204 && { "Content-Length": 0 }) }).end();
}
