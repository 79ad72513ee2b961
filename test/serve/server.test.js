import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { request } from "node:http";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { open, serve } from "../../src/index.ts";
import { repack } from "../../src/tasks/repack.ts";
import { status } from "../../src/tasks/status.ts";
import { undo } from "../../src/tasks/undo.ts";
import { dds, picture, pixelsOfPng, png, texture } from "../support/forge-textures.js";
import { scratch } from "../support/scratch.js";
import { apiUrl, forgeServedGame, ODD_NAME, send } from "../support/serving.js";

const [TEXTURES, SETTINGS] = ["r14netclient/textures", "r14netclient/json/settings.json"];
const RAW = "r14netclient/0000000000000001/0000000000000001";
const GREEN = png(picture(256, 256, () => [1, 201, 1]));
const PATIENT = { timeout: 60_000 };

const READING = ["overview", "pulse", "edits", "category", "details", "users", "file", "text", "thumbnail", "picture"];
const CHANGING = [
  ...["file", "mods"].map((route) => ["PUT", route]),
  ...["edit", "reveal", "discard", "repack", "undo", "redo"].map((route) => ["POST", route]),
];

async function serving(options = { write: true }, data = forgeServedGame(join(scratch(), "data"))) {
  vi.stubEnv("XDG_STATE_HOME", scratch());
  const server = await serve(data, options);
  onTestFinished(() => server.stop("keep").catch(() => {}));
  const call = (method, route, query, body) => send(apiUrl(server.page, route, query), { method, body });
  const get = async (route, query) => JSON.parse((await call("GET", route, query)).text);
  const pending = async () => (await get("edits")).pending.map(({ path }) => path);
  const pixel = async (route, query) => [...pixelsOfPng((await call("GET", route, query)).bytes).data.subarray(0, 4)];
  return { server, data, call, get, pending, pixel };
}

async function packedText(data, path) {
  const folder = await open(data, { view: "media" });
  onTestFinished(() => folder.close());
  return String(await folder.read(path));
}

describe("the door", () => {
  const query = `?${new URLSearchParams({ path: SETTINGS, name: "json", channels: "rgb" })}`;
  const requests = [
    ...["", "page.js", "dav/", ...READING.map((route) => `api/${route}`)].map((route) => ["GET", route]),
    ...[...CHANGING, ["POST", "cancel"], ["POST", "quit"]].map(([method, route]) => [method, `api/${route}`]),
    ...["OPTIONS", "PROPFIND", "HEAD", "MKCOL", "LOCK"].map((method) => [method, "dav/"]),
    ["PUT", `dav/${RAW}`],
  ];
  const tryAll = async (page, prefix, headers) => {
    const replies = [];
    for (const [method, route] of requests) {
      const body = method === "PUT" ? '{"speed":1}' : undefined;
      replies.push(await send(page, { method, path: `${prefix}${route}${query}`, headers, body }));
    }
    expect(replies.map(({ text }) => text).join()).not.toMatch(/r14netclient|speed|evrfs-test/);
    return [...new Set(replies.map(({ status }) => status))];
  };

  test("nothing but OPTIONS / answers without the secret", async () => {
    const { server, pending } = await serving();
    const { pathname, origin, hostname } = new URL(server.page);
    expect([hostname, pathname, server.dav]).toEqual([
      "127.0.0.1",
      expect.stringMatching(/^\/\w{32}\/$/),
      `${server.page}dav/`,
    ]);
    const secret = pathname.slice(1, -1);
    for (const prefix of [
      "/",
      "//",
      `/${secret.slice(1)}/`,
      `/${secret}0/`,
      `/${"0".repeat(32)}/`,
      `/x/../${secret}/`,
    ]) {
      expect(await tryAll(server.page, prefix), prefix).toEqual([404]);
    }
    expect(await send(origin, { method: "OPTIONS" })).toMatchObject({ status: 200, text: "" });
    expect(await pending()).toEqual([]);
  });

  test("nothing answers under a foreign Host or Origin", async () => {
    const { server, pending } = await serving();
    const { pathname, port, origin } = new URL(server.page);
    const hosts = [
      "example.test",
      `example.test:${port}`,
      "127.0.0.1",
      "127.0.0.1:1",
      `localhost.example.test:${port}`,
    ];
    const origins = [
      "null",
      "http://example.test",
      "http://127.0.0.1:1",
      `https://127.0.0.1:${port}`,
      `${origin}.test`,
    ];
    for (const headers of [...hosts.map((host) => ({ host })), ...origins.map((each) => ({ origin: each }))]) {
      expect(await tryAll(server.page, pathname, headers), JSON.stringify(headers)).toEqual([403]);
      expect((await send(origin, { method: "OPTIONS", headers })).status).toBe(403);
    }
    const own = { host: `localhost:${port}`, origin: `http://localhost:${port}` };
    expect((await send(apiUrl(server.page, "pulse"), { headers: own })).status).toBe(200);
    expect(await pending()).toEqual([]);
  });

  test("without --write, nothing can be changed", async () => {
    const { call, data } = await serving({});
    for (const [method, route] of CHANGING) {
      expect((await call(method, route, { path: SETTINGS, from: "a.zip" })).status, route).toBe(403);
    }
    expect(readdirSync(join(data, ".evrfs"))).toEqual(["names"]);
  });

  test("an asset is sent so that no browser runs it, and no path leads out of the data", async () => {
    const { call, server } = await serving({});
    const { headers } = await call("GET", "file", { path: "r14netclient/2/2" });
    expect(headers).toMatchObject({
      "content-type": "application/octet-stream",
      "x-content-type-options": "nosniff",
      "content-security-policy": expect.stringMatching(/default-src 'none'.*sandbox/),
    });
    const odd = await call("GET", "file", { path: `${TEXTURES}/${ODD_NAME}.png` });
    expect(odd.headers["content-disposition"]).toMatch(/^attachment; filename\*=UTF-8''[\w%.]+$/);
    for (const path of [
      "../manifests/48037dc70b0ecab2",
      "r14netclient/json/..",
      "r14netclient",
      `${TEXTURES}/layers`,
    ]) {
      expect((await call("GET", "file", { path })).status, path).toBe(404);
    }
    expect((await send(`${server.page}..%2Fpage.ts`)).status).toBe(404);
  });
});

describe("pictures", () => {
  test("each mip, layer and channel has its own pixels", async () => {
    const { pixel } = await serving({});
    const of = (name, more) => pixel("picture", { path: `${TEXTURES}/${name}.png`, channels: "rgba", ...more });
    expect(await of("mips", { mip: 2 })).toEqual([100, 0, 0, 255]);
    expect(await of("layers/02")).toEqual([0, 200, 0, 255]);
    expect(await of("glass")).toEqual([10, 20, 30, 0]);
    expect(await of("glass", { channels: "rgb" })).toEqual([10, 20, 30, 255]);
    expect(await of("glass", { channels: "g" })).toEqual([20, 20, 20, 255]);
    expect(await of("glass", { channels: "a" })).toEqual([0, 0, 0, 255]);
  });

  test("a thumbnail is small, and never blank for want of alpha", async () => {
    const { call, pixel } = await serving();
    const path = `${TEXTURES}/banner.png`;
    const width = async () => pixelsOfPng((await call("GET", "thumbnail", { path })).bytes).width;
    expect(await width()).toBe(128);
    expect(await pixel("thumbnail", { path: `${TEXTURES}/glass.png` })).toEqual([10, 20, 30, 255]);
    await call("PUT", "file", { path }, GREEN);
    expect([await width(), await pixel("thumbnail", { path })]).toEqual([128, [1, 201, 1, 255]]);
    expect(await pixel("thumbnail", { path, packed: true })).toEqual([201, 41, 41, 255]);
  });
});

describe("uploads", () => {
  const banner = `${TEXTURES}/banner.png`;

  test.each([
    [banner, "cut.png", GREEN.subarray(0, -40), /cut\.png cannot be used/],
    [banner, "empty.png", "", /empty\.png cannot be used/],
    [banner, "layers.psd", GREEN, /takes \.png/],
    [SETTINGS, "settings.json", '{"speed":\n}', /line 2/],
    ["r14netclient/sounds/effects/11.wav", "boom.wav", "RIFF", /boom\.wav cannot be used/],
    [RAW, "photo.png", GREEN, /under Textures/],
    [RAW, "nothing", "", /empty/],
  ])("%s is not replaced by %s", async (path, from, body, message) => {
    const { call, pending } = await serving();
    expect(await call("PUT", "file", { path, from }, body)).toMatchObject({
      status: 400,
      text: expect.stringMatching(message),
    });
    expect(await pending()).toEqual([]);
  });

  test("one that breaks off changes nothing, and leaves nothing behind", async () => {
    const { server, data, call } = await serving();
    await call("PUT", "file", { path: RAW }, "the edit before");
    const uploads = () => readdirSync(join(data, ".evrfs/tmp")).filter((name) => name.startsWith("upload"));
    for (const headers of [{ "content-length": 1000 }, { "transfer-encoding": "chunked" }]) {
      const upload = request(apiUrl(server.page, "file", { path: RAW }), { method: "PUT", headers, agent: false });
      upload.write("the first half");
      await vi.waitFor(() => expect(uploads()).toHaveLength(1), PATIENT);
      await once(upload.destroy(), "error");
      await vi.waitFor(() => expect(uploads()).toEqual([]), PATIENT);
      expect((await call("GET", "file", { path: RAW })).text).toBe("the edit before");
    }
  });

  test("a broken zip is refused under its own name", async () => {
    const { call, get } = await serving();
    const { text } = await call("PUT", "mods", { from: "../Red Disc.zip" }, "PK\x03\x04 and no more");
    expect(text).toContain("Red Disc.zip");
    expect(text).not.toContain("upload");
    expect((await get("edits")).mods).toEqual([]);
  });

  test("a file in another form takes the place of the edit before, and the packed file takes both away", async () => {
    const { call, pending, pixel } = await serving();
    const original = (await call("GET", "file", { path: banner })).bytes;
    await call("PUT", "file", { path: banner, from: "green.PNG" }, GREEN);
    await call(
      "PUT",
      "file",
      { path: banner, from: "blue.dds" },
      dds(texture({ width: 256, paint: () => [1, 1, 201] })),
    );
    expect([await pending(), await pixel("thumbnail", { path: banner })]).toEqual([[banner], [1, 1, 201, 255]]);
    await call("PUT", "file", { path: banner }, original);
    expect(await pending()).toEqual([]);
  });

  test("discarding one change leaves the others, whatever its name holds", async () => {
    const { call, pending } = await serving();
    const odd = `${TEXTURES}/${ODD_NAME}.png`;
    for (const path of [odd, banner]) await call("PUT", "file", { path }, GREEN);
    await call("POST", "discard", { path: odd });
    expect(await pending()).toEqual([banner]);
  });
});

describe("beside other commands", () => {
  test("status lists it, repack asks it, other writers are refused, and it repacks when it stops", async () => {
    const { server, data, call, pending } = await serving();
    expect((await status(data)).servers).toMatchObject([{ page: server.page, data, write: true, pid: process.pid }]);
    await call("PUT", "file", { path: SETTINGS }, '{"speed": 25}');
    expect((await repack(data)).changed).toEqual([SETTINGS]);
    expect([await pending(), await packedText(data, SETTINGS)]).toEqual([[], expect.stringContaining("25")]);
    await expect(undo(data)).rejects.toThrow(/evrfs serve/);

    await call("PUT", "file", { path: SETTINGS }, '{"speed": 30}');
    expect((await server.stop()).repack.changed).toEqual([SETTINGS]);
    expect(await packedText(data, SETTINGS)).toContain("30");
    expect((await status(data)).servers).toEqual([]);
  });

  test("with --watch, a save is repacked by itself", async () => {
    const { data, call, get, pending } = await serving({ write: true, watch: true });
    await call("PUT", "file", { path: SETTINGS }, '{"speed": 25}');
    await vi.waitFor(async () => expect([await pending(), (await get("edits")).mods.length]).toEqual([[], 1]), PATIENT);
    expect(await packedText(data, SETTINGS)).toContain("25");
  });

  test("with --output, the data stays as it is", async () => {
    const output = join(scratch(), "out");
    const { data, call, get } = await serving({ write: true, output });
    await call("PUT", "file", { path: SETTINGS }, '{"speed": 25}');
    expect((await call("POST", "repack")).status).toBe(200);
    expect(await packedText(output, SETTINGS)).toContain("25");
    expect((await call("POST", "undo", { number: 1 })).status).toBe(200);
    expect(await packedText(output, SETTINGS)).toContain("18.0");
    expect(await get("overview")).toMatchObject({ data, output });
    expect(existsSync(join(data, ".evrfs/history"))).toBe(false);
  });
});
