import { once } from "node:events";
import { expect, onTestFinished, test, vi } from "vitest";
import { serveControl } from "../../src/serve/control.ts";
import { askStatus, askToRepack, askToUnmount, findDaemons } from "../../src/tasks/running/control.ts";
import { register } from "../../src/tasks/running/registry.ts";
import { EvrfsError } from "../../src/util/errors.ts";
import { scratch } from "../support/scratch.js";

const { pid } = process;

async function serving(controlled) {
  vi.stubEnv("XDG_STATE_HOME", scratch());
  register({ pid, created: [] });
  const stop = await serveControl({ status: () => ({ page: "here" }), ...controlled });
  onTestFinished(() => stop().then(() => vi.unstubAllEnvs()));
  return stop;
}

test("a server answers for its status, is no mount, and refuses what it cannot do", async () => {
  await serving({});
  expect([await askStatus(pid), await findDaemons()]).toEqual([{ page: "here" }, []]);
  await expect(askToUnmount(pid, undefined, {})).rejects.toThrow('does not take "unmount"');
});

test("a repack's level goes there, and its warnings, progress and result come back", async () => {
  await serving({
    async repack({ level, onWarning, onProgress }) {
      onWarning("mind");
      onProgress({ done: 1, total: 2 });
      return { packages: [level] };
    },
  });
  const heard = [];
  const hear = (what) => heard.push(what);
  expect(await askToRepack(pid, { level: 9, onWarning: hear, onProgress: hear })).toEqual({ packages: [9] });
  expect(heard).toEqual(["mind", { done: 1, total: 2 }]);
});

test("an abort reaches the repack, and the asker waits for it to stop", async () => {
  const [aborter, reason, steps] = [new AbortController(), new Error("Ctrl-C"), []];
  await serving({
    async repack({ signal, onProgress, onWarning }) {
      onProgress({ done: 0, total: 1 });
      await once(signal, "abort");
      onWarning("tidied up");
      throw signal.reason;
    },
  });
  const options = {
    signal: aborter.signal,
    onProgress: () => aborter.abort(reason),
    onWarning: (step) => steps.push(step),
  };
  await expect(askToRepack(pid, options)).rejects.toBe(reason);
  expect(steps).toEqual(["tidied up"]);
});

test("a process that is ending, gone or too old leaves the repack to the asker, but a failure is one", async () => {
  const repack = vi.fn();
  const stop = await serving({ repack });
  repack.mockRejectedValueOnce(new EvrfsError("ENOENT", "a package is missing"));
  await expect(askToRepack(pid, {})).rejects.toMatchObject({ code: "ENOENT", message: "a package is missing" });
  repack.mockRejectedValueOnce(new EvrfsError("ESHUTDOWN", "ending")).mockResolvedValueOnce({ state: "mounted" });
  expect([await askToRepack(pid, {}), await askToRepack(pid, {})]).toEqual([undefined, undefined]);
  await stop();
  expect(await askToRepack(pid, {})).toBeUndefined();
});
