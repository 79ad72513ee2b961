import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { get as httpGet } from "node:http";
import { gunzipSync } from "node:zlib";
import { expect, onTestFinished, test } from "vitest";
import { HttpListener } from "../../src/serve/http/listener.ts";
import { receiveBytes } from "../../src/serve/http/receive.ts";
import { etagOf, sendContent } from "../../src/serve/http/send.ts";
import { contentOfBytes } from "../../src/util/content.ts";
import { EvrfsError } from "../../src/util/errors.ts";
import { send } from "../support/serving.js";

const BYTES = randomBytes(1_500_000);
const ETAG = etagOf("one");

async function listen(handle) {
  const failures = [];
  const listener = await HttpListener.listen(0, { handle, advertised: {}, onFailure: (error) => failures.push(error) });
  onTestFinished(() => listener.close());
  return { url: listener.url, failures };
}

async function serving(content, type = "text/plain") {
  const { url } = await listen((exchange) => sendContent(exchange, content, { type, etag: ETAG }));
  return (headers, method) => send(url, { headers, method });
}

test.each([
  ["bytes=0-0", 0, 1],
  ["bytes=5-1200000", 5, 1_200_001],
  ["bytes=1499990-", 1_499_990, 1_500_000],
  ["bytes=-7", 1_499_993, 1_500_000],
  ["bytes=-9999999", 0, 1_500_000],
  ["bytes=10-99999999", 10, 1_500_000],
])("Range: %s gives those bytes, not compressed", async (range, start, end) => {
  const { status, headers, bytes } = await (await serving(contentOfBytes(BYTES)))({ range, "accept-encoding": "gzip" });
  expect([status, headers["content-range"]]).toEqual([206, `bytes ${start}-${end - 1}/${BYTES.length}`]);
  expect(bytes.equals(BYTES.subarray(start, end))).toBe(true);
});

test.each([
  [{}, 200],
  [{ range: "bytes=1500000-" }, 416],
  [{ range: "bytes=0-1,9-10" }, 200],
  [{ range: "lines=0-1" }, 200],
  [{ range: "bytes=0-1", "if-range": '"other"' }, 200],
  [{ range: "bytes=0-1", "if-range": ETAG }, 206],
  [{ "if-none-match": `"other", ${ETAG}` }, 304],
  [{ "if-none-match": `W/${ETAG}` }, 304],
  [{ "if-none-match": '"other"' }, 200],
  [{ "if-match": '"other"' }, 412],
])("%j gives %i", async (headers, expected) => {
  const { status, bytes } = await (await serving(contentOfBytes(BYTES)))(headers);
  expect([status, bytes.equals(BYTES)]).toEqual([expected, expected === 200]);
});

test("text of 1 KiB or more is compressed for a client that asks, and nothing else is", async () => {
  const text = Buffer.alloc(1024, "text ");
  const get = await serving(contentOfBytes(text));
  const { headers, bytes } = await get({ "accept-encoding": "br, gzip" });
  expect(headers).toMatchObject({ "content-encoding": "gzip", vary: "Accept-Encoding", etag: `W/${ETAG}` });
  expect([gunzipSync(bytes), Number(headers["content-length"])]).toEqual([text, bytes.length]);
  expect(await get({})).toMatchObject({ bytes: text, headers: { vary: "Accept-Encoding", etag: ETAG } });
  expect((await get({ "accept-encoding": "gzip;q=0" })).bytes).toEqual(text);
  for (const other of [
    await serving(contentOfBytes(text.subarray(1))),
    await serving(contentOfBytes(text), "image/png"),
  ]) {
    expect((await other({ "accept-encoding": "gzip" })).headers["content-encoding"]).toBeUndefined();
  }
});

test("HEAD gives the size and reads nothing", async () => {
  const get = await serving({ size: 77, read: () => expect.unreachable() });
  expect(await get({}, "HEAD")).toMatchObject({ status: 200, headers: { "content-length": "77" }, text: "" });
});

test("a read that fails is an error or a broken connection, never a short reply", async () => {
  const failingAt = (bad) => ({
    size: BYTES.length,
    read: async (offset, length) => {
      if (offset + length > bad) throw new Error("frame 3 is damaged");
      return BYTES.subarray(offset, offset + length);
    },
  });
  expect(await (await serving(failingAt(0)))({})).toMatchObject({ status: 500, text: "frame 3 is damaged\n" });
  await expect((await serving(failingAt(1_400_000)))({})).rejects.toMatchObject({ code: "ECONNRESET" });
});

test("slow and fast clients each get their own bytes, and one that leaves ends its reply", async () => {
  const lent = Buffer.alloc(2 ** 20);
  const filledWith = (byte) => ({ size: 12_000_001, read: (_, length) => lent.fill(byte).subarray(0, length) });
  const replies = [];
  const { url, failures } = await listen((exchange) => {
    replies.push(sendContent(exchange, filledWith(Number(exchange.steps[0])), { type: "image/png" }));
    return replies.at(-1);
  });
  const begin = async (byte) => (await once(httpGet(url + byte, { agent: false }), "response"))[0];
  const [leaving, slow] = [await begin(1), await begin(2)];
  leaving.destroy();
  await expect(replies[0]).rejects.toThrow();
  const fast = await Promise.all([3, 4].map(async (byte) => (await send(url + byte)).bytes));
  const bodies = [Buffer.concat(await slow.toArray()), ...fast];
  expect(bodies.map((body, at) => body.equals(Buffer.alloc(12_000_001, 2 + at)))).toEqual([true, true, true]);
  expect(failures).toEqual([]);
});

test.each([
  [{}, 10, 200],
  [{}, 11, 413],
  [{ "transfer-encoding": "chunked" }, 11, 413],
  [{ "transfer-encoding": "chunked", "x-expected-entity-length": "9" }, 5, 400],
  [{ expect: "100-continue", "content-length": "10" }, 10, 200],
  [{ expect: "100-continue", "content-length": "999999999999" }, 0, 413],
])("a body with %j, of %i bytes where 10 are allowed, gives %i", async (headers, size, status) => {
  const { url, failures } = await listen(async (exchange) => exchange.response.end(await receiveBytes(exchange, 10)));
  expect((await send(url, { method: "PUT", headers, body: Buffer.alloc(size) })).status).toBe(status);
  expect(failures).toEqual([]);
});

test("steps arrive decoded, and the secret matches in any letter case", async () => {
  const { url } = await listen(async ({ response, steps }) => response.end(JSON.stringify(steps)));
  expect(JSON.parse((await send(`${url.toUpperCase()}a%2Fb/%C3%A9%3F/?x`)).text)).toEqual(["a/b", "é?", ""]);
  expect((await send(`${url}%ff`)).status).toBe(400);
  expect((await send(url, { headers: { long: "x".repeat(17_000) } })).status).toBe(431);
});

test("text too large to compress whole arrives whole, or with an error status if it will not read", async () => {
  const text = Buffer.alloc(33 * 2 ** 20, "some text ");
  const { headers, bytes } = await (await serving(contentOfBytes(text)))({ "accept-encoding": "gzip" });
  expect([headers["content-length"], gunzipSync(bytes).equals(text)]).toEqual([undefined, true]);

  const damaged = { size: text.length, read: () => Promise.reject(new EvrfsError("EIO", "frame 3 is damaged")) };
  const reply = await (await serving(damaged))({ "accept-encoding": "gzip" });
  expect(reply).toMatchObject({ status: 500, text: expect.stringContaining("frame 3 is damaged") });
});
