// The kernel transport over a stand-in whose every operation answers late. Offsets are those of <linux/fuse.h>.

import { constants } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { Dispatcher } from "../../../src/fs/fuse/kernel/dispatcher.ts";
import { Opcode, OpenFlag } from "../../../src/fs/fuse/kernel/protocol.ts";
import { Request } from "../../../src/fs/fuse/kernel/request.ts";

const [FOLDER, FILE, HANDLE] = [2, 3, 9];
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const text = (name) => Buffer.from(`${name}\0`);
const attributesOf = (ino) => ({ ino, mode: ino === FILE ? constants.S_IFREG : constants.S_IFDIR, size: 5 });

function connected(writable = true) {
  const late =
    (answer) =>
    (...args) =>
      nextTurn(answer(...args));
  const fs = {
    writable,
    generation: 0,
    lookup: late((_, name) => ({ file: attributesOf(FILE), folder: attributesOf(FOLDER) })[name]),
    getxattr: late(() => "value"),
    opendir: late(() => ({ length: 3, at: (at) => ({ name: `n${at}`, attributes: attributesOf(FILE) }) })),
    open: late(() => HANDLE),
    create: late(() => ({ attributes: attributesOf(FILE), handle: HANDLE })),
    retain() {},
    release() {},
  };
  const [replies, expired] = [[], []];
  const receive = (unique, errno, body) =>
    unique ? replies.push({ errno, body }) : expired.push(body.readUInt32LE(0));
  const dispatcher = new Dispatcher(fs, receive, expect.unreachable);
  const request = new Request(Buffer.alloc(4096));
  const ask = async (opcode, node, ...body) => {
    Buffer.concat([words(0, opcode, 1, 0, node, 0, 0, 0, 0, 0), ...body]).copy(request.buffer);
    dispatcher.dispatch(request);
    request.buffer.fill(0);
    await dispatcher.inFlight.drained();
    const reply = replies.pop();
    expect([reply.errno, replies]).toEqual([0, []]);
    return reply.body;
  };
  return { fs, dispatcher, ask, expired };
}

test("an answer that comes after the request's buffer was overwritten is still its own", async () => {
  const { ask } = connected();
  expect(String(await ask(Opcode.GETXATTR, FILE, words(64, 0), text("user.x")))).toBe("value");
  const listed = await ask(Opcode.READDIR, FOLDER, words(0, 0, 2, 0, 4096, 0));
  expect([listed.length, listed.toString("utf8", 24, 26)]).toEqual([32, "n2"]);
  const created = await ask(Opcode.CREATE, FOLDER, words(0, 0o644, 0, 0), text("file"));
  expect([created.readUInt32LE(0), created.readUInt32LE(128)]).toEqual([FILE, HANDLE]);
});

test.each([
  [true, [false, false, true]],
  [false, [true, true, true]],
])("with writable %s, the kernel keeps the names of a file, of nothing and of a folder: %j", async (writable, kept) => {
  const { ask } = connected(writable);
  const isKept = async (name) => (await ask(Opcode.LOOKUP, 1, text(name))).readUInt32LE(16) > 0;
  expect([await isKept("file"), await isKept("absent"), await isKept("folder")]).toEqual(kept);
});

test("pages and attributes do not outlast their generation", async () => {
  const { fs, dispatcher, ask, expired } = connected();
  const keepsPages = async () =>
    ((await ask(Opcode.OPEN, FILE, words(0, 0))).readUInt32LE(8) & OpenFlag.KEEP_CACHE) > 0;
  const release = () => ask(Opcode.RELEASE, FILE, words(HANDLE, 0));
  expect([await keepsPages(), await keepsPages(), expired]).toEqual([false, true, []]);
  await release();
  fs.generation++;
  dispatcher.caching.refresh();
  expect(expired).toEqual([FILE]);
  // A handle from before the commit is still open.
  expect([await keepsPages(), await keepsPages()]).toEqual([false, false]);
  for (const _ of [1, 2, 3]) await release();
  expect([await keepsPages(), await keepsPages()]).toEqual([false, true]);
});
