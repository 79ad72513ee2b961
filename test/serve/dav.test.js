import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { SaxesParser } from "saxes";
import { expect, onTestFinished, test, vi } from "vitest";
import { serve } from "../../src/index.ts";
import { BASE, contents, hex } from "../support/forge.js";
import { scratch } from "../support/scratch.js";
import { send } from "../support/serving.js";
import { forgeGame, ONE, TWO, TYPE } from "../support/sets.js";

const FOLDER = `${BASE}/${hex(TYPE)}`;
const NO_CHANGES = { changed: [], added: [], removed: [] };
const LOCK = `<?xml version="1.0" encoding="utf-8" ?><D:lockinfo xmlns:D="DAV:"><D:lockscope><D:exclusive/></D:lockscope><D:locktype><D:write/></D:locktype><D:owner><D:href>PC\\me</D:href></D:owner></D:lockinfo>`;
const WIN32 = `<?xml version="1.0" encoding="utf-8" ?><D:propertyupdate xmlns:D="DAV:" xmlns:Z="urn:schemas-microsoft-com:"><D:set><D:prop><Z:Win32LastModifiedTime>Wed, 23 Dec 2026 10:00:00 GMT</Z:Win32LastModifiedTime><Z:Win32FileAttributes>00000020</Z:Win32FileAttributes></D:prop></D:set></D:propertyupdate>`;

async function serving(options = {}) {
  vi.stubEnv("XDG_STATE_HOME", scratch());
  const data = join(scratch(), "data");
  const assets = forgeGame(data, { large: 10 });
  const server = await serve(data, { write: true, naming: "hex", ...options });
  onTestFinished(() => server.stop("keep").catch(() => {}));
  const urlOf = (path) => server.dav + path.split("/").map(encodeURIComponent).join("/");
  const ask = (method, path, headers = {}, body = undefined) =>
    send(urlOf(path), {
      method,
      body,
      headers: {
        ...(body && !headers["Transfer-Encoding"] && { "Content-Length": Buffer.byteLength(body) }),
        ...headers,
      },
    });
  const statusOf = async (...args) => (await ask(...args)).status;
  const list = async (path) => {
    const hrefs = textsOf((await ask("PROPFIND", path, { Depth: 1 })).text, "href");
    return hrefs.slice(1).map((href) => decodeURIComponent(href.slice(hrefs[0].length)));
  };
  return { server, data, assets, urlOf, ask, statusOf, list };
}

function textsOf(xml, name) {
  const [parser, texts] = [new SaxesParser({ xmlns: true }), []];
  let last;
  parser.on("text", (text) => {
    last = text;
  });
  parser.on("closetag", ({ local }) => local === name && texts.push(last));
  parser.write(xml).close();
  return texts;
}

/** Up to the real PUT. Returns the header that holds the lock. */
async function beginAsExplorer({ ask, statusOf }, path, isNew) {
  expect(await statusOf("PROPFIND", path, { Depth: 0, translate: "f" })).toBe(isNew ? 404 : 207);
  expect(await statusOf("PUT", path, { "Content-Length": 0 })).toBe(isNew ? 201 : 204);
  const { status, headers } = await ask("LOCK", path, { Timeout: "Second-3600" }, LOCK);
  expect(status).toBe(200);
  const held = { If: `(${headers["lock-token"]})`, "Lock-Token": headers["lock-token"] };
  expect((await ask("PROPPATCH", path, held, WIN32)).text).toContain("200 OK");
  expect(await statusOf("HEAD", path)).toBe(200);
  return held;
}

test("Explorer maps the drive, and copies a new file and over an old one", async () => {
  const client = await serving();
  const { server, data, assets, ask, statusOf } = client;
  expect((await send(new URL("/", server.dav), { method: "OPTIONS" })).headers.dav).toBe("1, 2");
  const above = await send(server.page.slice(0, -1), { method: "PROPFIND", headers: { Depth: 1 } });
  expect(textsOf(above.text, "href")).toEqual([server.page, server.dav].map((url) => new URL(url).pathname));
  const added = `${FOLDER}/${hex(9n)}`;
  for (const path of [added, ONE]) {
    const held = await beginAsExplorer(client, path, path === added);
    expect(await statusOf("PUT", path, {}, "someone else")).toBe(423);
    expect(await statusOf("PUT", path.toUpperCase(), held, "copied")).toBe(204);
    expect(await statusOf("PROPPATCH", path, held, WIN32)).toBe(207);
    expect(await statusOf("UNLOCK", path, held)).toBe(204);
    expect(textsOf((await ask("PROPFIND", path, { Depth: 0 })).text, "Win32FileAttributes")).toEqual(["00000020"]);
  }
  expect(await statusOf("DELETE", TWO, await beginAsExplorer(client, TWO, false))).toBe(204);
  expect(await statusOf("PUT", TWO, {}, "the lock went with it")).toBe(201);
  await server.stop();
  const [copied, last] = [Buffer.from("copied"), Buffer.from("the lock went with it")];
  expect(contents(data)).toEqual({ ...assets, [added]: copied, [ONE]: copied, [TWO]: last });
});

test("the empty file of a copy that never goes on is not packed", async () => {
  const client = await serving();
  for (const path of [`${FOLDER}/new`, ONE]) await beginAsExplorer(client, path, path !== ONE);
  expect(await client.statusOf("LOCK", `${FOLDER}/locked`, {}, LOCK)).toBe(201);
  expect(await client.list(FOLDER)).toEqual(expect.arrayContaining(["new", "locked"]));
  expect((await client.server.stop()).repack).toMatchObject(NO_CHANGES);
});

test("Finder copies in chunks, beside its own files", async () => {
  const { server, ask, statusOf } = await serving();
  expect((await ask("OPTIONS", "")).headers.dav).toBe("1, 2");
  const [path, fork] = [`${FOLDER}/${hex(9n)}`, `${FOLDER}/._${hex(9n)}`];
  for (const name of [fork, ".DS_Store"]) expect(await statusOf("PROPFIND", name, { Depth: 0 })).toBe(404);
  for (const name of [path, fork, ".DS_Store"]) {
    expect(await statusOf("PUT", name, { "Content-Length": 0 })).toBe(201);
    const token = (await ask("LOCK", name, { Depth: 0, Timeout: "Second-600" }, LOCK)).headers["lock-token"];
    const chunked = { If: `(${token})`, "Transfer-Encoding": "chunked", "X-Expected-Entity-Length": 6 };
    expect(await statusOf("PUT", name, chunked, "cut")).toBe(400);
    expect(await statusOf("PUT", name, chunked, "copied")).toBe(204);
    expect(await statusOf("UNLOCK", name, { "Lock-Token": token })).toBe(204);
  }
  const listing = await ask("PROPFIND", FOLDER, { Depth: 1 });
  expect(Number(listing.headers["content-length"])).toBe(listing.bytes.length);
  expect((await server.stop()).repack).toMatchObject({ added: [path], scratch: [".DS_Store", fork] });
});

test("a PUT that breaks off changes nothing", async () => {
  const { server, ask, urlOf } = await serving();
  const upload = request(urlOf(ONE), { method: "PUT", headers: { "Content-Length": 100, Expect: "100-continue" } });
  upload.on("error", () => {}).flushHeaders();
  await once(upload, "continue");
  await new Promise((resolve) => upload.write("half", resolve));
  expect((await ask("GET", ONE)).text).toBe("one\n");
  upload.destroy();
  expect((await server.stop()).repack).toMatchObject(NO_CHANGES);
});

test("names stay names, and match in any letter case", async () => {
  const { ask, statusOf, list, urlOf } = await serving();
  const [name, other] = [`a&b <c> 100% #1? "it's" É日本`, "]]> &amp; %41"];
  expect(await statusOf("MKCOL", ".Notes")).toBe(201);
  expect(await statusOf("PUT", `.notes/${name}`, {}, "text")).toBe(201);
  expect(await statusOf("COPY", `.NOTES/${name.toLowerCase()}`, { Destination: urlOf(`.notes/${other}`) })).toBe(201);
  expect(await list(".notes")).toEqual([name, other]);
  expect(textsOf((await ask("PROPFIND", `.notes/${name}`, { Depth: 0 })).text, "displayname")).toEqual([name]);
  expect(await statusOf("MOVE", ".notes", { Destination: urlOf(".NOTES") })).toBe(201);
  expect(await list("")).toContain(".NOTES/");
});

test("--split shows a long folder as parts, and a file is found under any", async () => {
  const { server, ask, statusOf, list } = await serving({ split: 3 });
  expect(await list(FOLDER)).toEqual(["part 1/", "part 2/"]);
  expect([await list(`${FOLDER}/part 1`), await list(`${FOLDER}/part 2`)]).toEqual([[1n, 2n, 3n].map(hex), [hex(4n)]]);
  expect(await statusOf("PUT", `${FOLDER}/part 2/${hex(1n)}`, {}, "saved")).toBe(204);
  expect((await ask("GET", ONE, { Range: "bytes=1-2" })).text).toBe("av");
  expect(await statusOf("DELETE", `${FOLDER}/part 1`)).toBe(403);
  expect(await statusOf("PROPFIND", `${FOLDER}/part 3`, { Depth: 0 })).toBe(404);
  expect(await statusOf("DELETE", `${FOLDER}/part 1/${hex(2n)}`)).toBe(204);
  expect(await list(FOLDER)).toEqual([1n, 3n, 4n].map(hex));
  expect(await statusOf("HEAD", `${FOLDER}/part 2/${hex(4n)}`), "though its part has gone").toBe(200);
  expect((await server.stop()).repack).toMatchObject({ ...NO_CHANGES, changed: [ONE], removed: [TWO] });
});

test("a copy of an empty asset is an empty asset", async () => {
  const { server, data, assets, statusOf, urlOf } = await serving();
  const [empty, added] = [Object.keys(assets).find((path) => assets[path].length === 0), `${FOLDER}/${hex(9n)}`];
  expect(await statusOf("COPY", empty, { Destination: urlOf(added) })).toBe(201);
  expect(await statusOf("COPY", empty, { Destination: urlOf(ONE) })).toBe(204);
  await server.stop();
  expect(contents(data)).toEqual({ ...assets, [added]: assets[empty], [ONE]: assets[empty] });
});

test("what is past a limit, or outside the tree, is refused and changes nothing", async () => {
  const { server, statusOf, urlOf } = await serving();
  const xml = (inside, before = "") => `${before}<propfind xmlns="DAV:"><prop>${inside}</prop></propfind>`;
  const refusals = [
    [400, "PROPFIND", ONE, {}, xml("&a;", '<!DOCTYPE x [<!ENTITY a "text">]>')],
    [400, "PROPFIND", ONE, {}, xml("<a>".repeat(40) + "</a>".repeat(40))],
    [400, "PROPFIND", ONE, {}, xml("<a/>".repeat(1001))],
    [413, "PROPFIND", ONE, { "Content-Length": 2 ** 20 + 1, Expect: "100-continue" }],
    [413, "PUT", ONE, { "Content-Length": 2 ** 30 + 1, Expect: "100-continue" }],
    [400, "PUT", ONE, { "Content-Range": "bytes 0-0/4" }, "x"],
    [412, "PUT", ONE, { "If-Match": '"stale"' }, "x"],
    [412, "PUT", ONE, { "If-None-Match": "*" }, "x"],
    [403, "PUT", "loose", {}, "x"],
    [403, "PROPFIND", "", { Depth: "infinity" }],
    [414, "GET", "a/".repeat(65)],
    [403, "DELETE", BASE],
    [403, "DELETE", ""],
    [403, "MOVE", BASE, { Destination: urlOf(".away") }],
    [502, "MOVE", ONE, { Destination: new URL("/other/dav/x", server.dav).href }],
    [400, "MOVE", ONE, { Destination: `${server.dav}${FOLDER}/..%2F..%2Fx` }],
  ];
  for (const [status, ...args] of refusals) expect(await statusOf(...args), args.slice(0, 2).join(" ")).toBe(status);
  expect((await server.stop()).repack).toMatchObject({ ...NO_CHANGES, scratch: [] });
});

test("without --write every change is refused, and without the secret everything", async () => {
  const { server, ask, statusOf, urlOf } = await serving({ write: false });
  expect((await ask("OPTIONS", "")).headers.dav).toBe("1");
  const changes = ["PUT", "DELETE", "MKCOL", "COPY", "MOVE", "PROPPATCH", "LOCK", "UNLOCK"];
  for (const method of changes) expect(await statusOf(method, ONE, { Destination: urlOf(TWO) })).toBe(403);
  for (const method of [...changes, "GET", "HEAD", "PROPFIND", "OPTIONS"]) {
    expect((await send(new URL(`/dav/${ONE}`, server.dav), { method })).status).toBe(404);
    expect(await statusOf(method, ONE, { Host: "other.invalid" })).toBe(403);
    expect(await statusOf(method, ONE, { Origin: "null" })).toBe(403);
  }
});
