import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { readClaim } from "../../src/store/claim.ts";
import { findWriter, WriterLock, waitForRepack } from "../../src/store/lock.ts";
import { flockByProgram, tryExclude } from "../../src/util/exclusion.ts";
import { scratch } from "../support/scratch.js";

function dataFolder() {
  const root = scratch();
  mkdirSync(join(root, ".evrfs"));
  return { root, lock: join(root, ".evrfs/lock"), windowsClaim: join(root, ".evrfs/lock.windows") };
}

/** Resolves, once the writer has said that it waits, to what it said and the lock that it will get. */
function waitingWriter(root) {
  return new Promise((resolve, reject) => {
    const acquired = WriterLock.acquire(root, { onWarning: (warning) => resolve({ warning, acquired }) });
    acquired.then(() => reject(new Error("it did not wait")), reject);
  });
}

const makeStale = (path) => utimesSync(path, new Date(Date.now() - 60_000), new Date(Date.now() - 60_000));

test("a server is named to writers and not waited for, until it says that it is ending", async () => {
  const { root } = dataFolder();
  expect(await findWriter(root)).toBeUndefined();
  const server = await WriterLock.acquire(root, {});
  server.announce({ server: true });
  expect(await findWriter(root)).toEqual({ pid: process.pid, server: true, isLocal: true });
  await waitForRepack(root, {});
  await expect(WriterLock.acquire(root, {})).rejects.toThrow(`process ${process.pid}, an \`evrfs serve\`. Stop that`);

  server.announce();
  const { acquired } = await waitingWriter(root);
  server.release();
  (await acquired).release();
  expect(await findWriter(root)).toBeUndefined();
});

test("the lock that is taken without koffi is the same lock", () => {
  const { lock } = dataFolder();
  for (const [first, second] of [
    [flockByProgram, undefined],
    [undefined, flockByProgram],
  ]) {
    const fd = tryExclude(lock, "exclusive", first);
    expect([tryExclude(lock, "exclusive", second), tryExclude(lock, "shared", second)]).toEqual([undefined, undefined]);
    expect(spawnSync("flock", ["-n", lock, "true"]).status).toBe(1);
    closeSync(fd);
    closeSync(tryExclude(lock, "exclusive", second));
  }
});

test("a bare flock is waited for, and its holder's death frees it, whatever the file says", async () => {
  const { root, lock } = dataFolder();
  const holder = spawn("flock", ["--no-fork", lock, "sh", "-c", "echo; exec cat"]);
  onTestFinished(() => holder.kill("SIGKILL"));
  await once(holder.stdout, "data");
  writeFileSync(lock, JSON.stringify({ pid: holder.pid }));
  const { warning, acquired } = await waitingWriter(root);
  expect(warning).toContain(`waiting for process ${holder.pid}`);
  holder.kill("SIGKILL");
  (await acquired).release();

  writeFileSync(lock, JSON.stringify({ pid: process.pid, server: true, renewed: true }));
  (await WriterLock.acquire(root, {})).release();
});

test("a claim from Windows counts until it goes stale", async () => {
  const { root, lock, windowsClaim } = dataFolder();
  writeFileSync(lock, "");
  writeFileSync(windowsClaim, JSON.stringify({ pid: 8, server: true, renewed: true }));
  expect(await findWriter(root)).toEqual({ pid: 8, server: true, isLocal: false });
  await expect(WriterLock.acquire(root, {})).rejects.toThrow("process 8 of Windows");

  writeFileSync(windowsClaim, JSON.stringify({ pid: 8, renewed: true }));
  const { acquired } = await waitingWriter(root);
  makeStale(windowsClaim);
  (await acquired).release();
});

test("a holder keeps its claim fresh, and clears it at the end", async () => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
  onTestFinished(() => vi.useRealTimers());
  const { root, lock } = dataFolder();
  const held = await WriterLock.acquire(root, {});
  held.announce("/mnt/echo");
  makeStale(lock);
  expect(readClaim(lock).isFresh).toBe(false);
  vi.advanceTimersToNextTimer();
  expect(readClaim(lock)).toMatchObject({ pid: process.pid, mountpoint: "/mnt/echo", isFresh: true });
  held.release();
  expect(readFileSync(lock, "utf8")).toBe("");
});
