// The wire protocol, with this test in the kernel's place. Offsets are those of <linux/fuse.h>.

import { constants } from "node:os";
import { expect, onTestFinished, test, vi } from "vitest";
import { Dispatcher } from "../../../src/fs/fuse/kernel/dispatcher.ts";
import { Feature, Opcode } from "../../../src/fs/fuse/kernel/protocol.ts";
import { Request } from "../../../src/fs/fuse/kernel/request.ts";
import { Driver } from "../../support/driver.js";
import { BASE, BLOCK, LANGUAGE } from "../../support/forge.js";
import { scratch } from "../../support/scratch.js";
import { forgeGame, LARGE, ONE } from "../../support/sets.js";

const { EIO, ENOSYS, EPROTO, ESTALE } = constants.errno;
const words = (...values) => Buffer.from(Uint32Array.from(values).buffer);
const readIn = (offset, size) => words(0, 0, offset, 0, size, 0, 0, 0, 0, 0);
const text = (name) => Buffer.from(`${name}\0`);

async function connected(open = Driver.readOnly) {
  const data = scratch();
  const assets = forgeGame(data, { large: 8 * BLOCK });
  const driver = await open(data);
  onTestFinished(() => driver.end("keep"));
  const [replies, log] = [[], []];
  const reply = (unique, errno, body = "") => replies.push({ unique: Number(unique), errno, body: Buffer.from(body) });
  const dispatcher = new Dispatcher(driver.fs, reply, (line) => log.push(line));
  let unique = 0;
  /** Returns the reply, if it comes at once. */
  const send = (opcode, node, body = Buffer.alloc(0)) => {
    const header = words(40 + body.length, opcode, ++unique, 0, node, 0, 0, 0, 0, 0);
    dispatcher.dispatch(new Request(Buffer.concat([header, body])));
    return replies.find((each) => each.unique === unique);
  };
  return { assets, driver, dispatcher, replies, log, send };
}

test("Linux 4.19 gets only what it offers, and opens folders", async () => {
  const { send } = await connected();
  const offered = 0x3fffff;
  const { errno, body } = send(Opcode.INIT, 0, words(7, 27, 131_072, offered));
  expect([errno, body.length, body.readUInt32LE(0), body.readUInt32LE(4)]).toEqual([0, 64, 7, 27]);
  expect(body.readUInt32LE(12) & ~offered).toBe(0);
  expect(send(Opcode.OPENDIR, 1, words(0, 0)).errno).toBe(0);
});

test("a newer kernel is told to skip opening on a read-only mount only", async () => {
  for (const [open, errno] of [
    [Driver.readOnly, ENOSYS],
    [Driver.editable, 0],
  ]) {
    const { send, driver } = await connected(open);
    send(Opcode.INIT, 0, words(7, 99, 131_072, Feature.NO_OPEN_SUPPORT | Feature.NO_OPENDIR_SUPPORT));
    expect(send(Opcode.OPEN, driver.ino(ONE), words(0, 0)).errno).toBe(errno);
    expect(send(Opcode.OPENDIR, 1, words(0, 0)).errno).toBe(errno);
  }
});

test("an ancient kernel and an unknown operation are refused", async () => {
  const { send } = await connected();
  expect([send(Opcode.INIT, 0, words(7, 8, 0, 0)).errno, send(4096, 1).errno]).toEqual([EPROTO, ENOSYS]);
});

test("a plain READDIR resumes where the last ended", async () => {
  const { send } = await connected();
  const names = [];
  const from = (offset) => send(Opcode.READDIR, 1, readIn(offset, 40)).body;
  for (let body = from(0); body.length > 0; body = from(body.readUInt32LE(8))) {
    names.push(body.toString("utf8", 24, 24 + body.readUInt32LE(16)));
  }
  expect(names).toEqual([".", "..", LANGUAGE, BASE]);
});

test("a slow read stalls nobody, and a signal does not make it fail", async () => {
  const { send, driver, dispatcher, replies, assets } = await connected();
  for (const _ of [1, 2]) expect(send(Opcode.READ, driver.ino(LARGE), readIn(7 * BLOCK, 9))).toBeUndefined();
  expect(String(send(Opcode.READ, driver.ino(ONE), readIn(0, 4096)).body)).toBe("one\n");
  for (const target of [1, 3]) expect(send(Opcode.INTERRUPT, 0, words(target, 0))).toBeUndefined();
  await dispatcher.inFlight.drained();
  expect(replies.slice(1)).toEqual([
    { unique: 1, errno: 0, body: assets[LARGE].subarray(7 * BLOCK, 7 * BLOCK + 9) },
    { unique: 2, errno: 0, body: assets[LARGE].subarray(7 * BLOCK, 7 * BLOCK + 9) },
  ]);
});

test.each([
  ["FORGET", (send, ino) => send(Opcode.FORGET, ino, words(1, 0))],
  ["BATCH_FORGET", (send, ino) => send(Opcode.BATCH_FORGET, 0, words(1, 0, ino, 0, 1, 0))],
])("an unlinked file lasts until the last %s, which takes no reply", async (_, forget) => {
  const { send, driver } = await connected(Driver.editable);
  const [parent, name] = driver.at(`${ONE}.tmp`, (...entry) => entry);
  await driver.writeFile(`${ONE}.tmp`, "x");
  const [ino] = [1, 2].map(() => send(Opcode.LOOKUP, parent, text(name)).body.readUInt32LE(0));
  await driver.unlink(`${ONE}.tmp`);
  for (const errno of [0, ESTALE]) {
    expect(forget(send, ino)).toBeUndefined();
    expect(send(Opcode.GETATTR, ino).errno).toBe(errno);
  }
});

test("an exception fails its own request, and is logged", async () => {
  const { send, driver, dispatcher, replies, log } = await connected();
  vi.spyOn(driver.fs, "statfs").mockImplementationOnce(() => null.bug);
  vi.spyOn(driver.fs, "read").mockRejectedValueOnce(new RangeError("a later bug"));
  send(Opcode.STATFS, 1);
  send(Opcode.READ, driver.ino(ONE), readIn(0, 1));
  await dispatcher.inFlight.drained();
  send(Opcode.STATFS, 1);
  expect(replies.map(({ errno }) => errno)).toEqual([EIO, EIO, 0]);
  expect(log).toEqual([expect.stringContaining("TypeError"), expect.stringContaining("a later bug")]);
});
