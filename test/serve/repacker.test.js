import { once } from "node:events";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Repacker } from "../../src/serve/repacker.ts";

const SUMMARY = { changed: ["a"], added: [], removed: [], warnings: [] };

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function watching(watch = true) {
  const [listeners, log] = [[], []];
  const repack = vi.fn().mockResolvedValue(SUMMARY);
  const repacker = new Repacker({ repack, onSave: (it) => listeners.push(it) }, { watch, log: (it) => log.push(it) });
  const saveAndWait = (ms) => {
    for (const listener of listeners) listener();
    return vi.advanceTimersByTimeAsync(ms);
  };
  return { repacker, repack, log, saveAndWait };
}

test("a burst of saves gets one repack, and none unless it watches", async () => {
  for (const watch of [true, false]) {
    const { repack, saveAndWait } = watching(watch);
    for (let save = 0; save < 9; save++) await saveAndWait(300);
    expect(repack).not.toHaveBeenCalled();
    await saveAndWait(60_000);
    expect(repack.mock.calls).toMatchObject(watch ? [[{ automatic: true }]] : []);
  }
});

test("saves during a repack get one more", async () => {
  const { repack, saveAndWait } = watching();
  repack.mockImplementationOnce(() => new Promise((resolve) => setTimeout(resolve, 9000, SUMMARY)));
  for (let save = 0; save < 4; save++) await saveAndWait(1000);
  await vi.runAllTimersAsync();
  expect(repack).toHaveBeenCalledTimes(2);
});

test("a failure shows until a repack succeeds, and is not retried before the next save", async () => {
  const { repacker, repack, log, saveAndWait } = watching();
  repack.mockRejectedValueOnce(new Error("no room"));
  await saveAndWait(60_000);
  expect([repacker.watchStatus, log]).toEqual([{ failure: "no room" }, ["no room"]]);
  await saveAndWait(1000);
  expect(repacker.watchStatus).toEqual({ lastRepack: expect.any(String) });
});

test("closing stops a repack that nobody asked for, and starts no other", async () => {
  const { repacker, repack, log, saveAndWait } = watching();
  repack.mockImplementationOnce(({ signal }) => once(signal, "abort").then(() => signal.throwIfAborted()));
  for (const _ of [1, 2]) await saveAndWait(1000);
  await repacker.close();
  await saveAndWait(1000);
  await expect(repacker.repack({})).rejects.toMatchObject({ code: "ESHUTDOWN" });
  expect([repack.mock.calls.length, log]).toEqual([1, []]);
});
