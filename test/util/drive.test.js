// WSL cannot run here, so its line is added to the real mount table, and a refusal stands in for a Windows program.

import * as fs from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { checkMountpoint } from "../../src/tasks/running/mountpoint.ts";
import { realDisk } from "../../src/util/disk.ts";
import { readTree, writeTree } from "../support/files.js";
import { scratch } from "../support/scratch.js";

const wsl = vi.hoisted(() => ({ drive: undefined }));

vi.mock("../../src/util/mount-table.ts", async (original) => {
  const real = await original();
  const line = () => `90 70 0:60 / ${wsl.drive} rw,noatime - 9p C:\\134 rw,aname=drvfs;path=C:\\;uid=1000,trans=fd`;
  const table = () => [...real.readMountTable(), ...real.parseMountinfo(line())];
  return { ...real, mountHolding: (path) => real.mountHolding(path, table()) };
});

afterEach(() => vi.restoreAllMocks());

function windowsDrive(files) {
  wsl.drive = writeTree(scratch(), files);
  return (name) => join(wsl.drive, name);
}

const denied = (path) => Object.assign(new Error("denied"), { code: "EACCES", path });

test("a mountpoint on a Windows drive gets the advice to use one under ~", async () => {
  const [onDrive, warnings] = [windowsDrive({}), []];
  for (const mountpoint of [onDrive("new/mnt"), join(scratch(), "mnt")]) {
    await checkMountpoint(mountpoint, onDrive("data"), undefined, (text) => warnings.push(text));
  }
  expect(warnings).toEqual([expect.stringMatching(/new\/mnt is on a Windows drive.*under ~/)]);
});

test("a file that a Windows program holds for a moment is waited for", async () => {
  const onDrive = windowsDrive({ staged: "new", manifest: "old" });
  vi.spyOn(fs.promises, "rename").mockRejectedValueOnce(denied(onDrive("staged")));
  await realDisk.rename(onDrive("staged"), onDrive("manifest"));
  expect(readTree(wsl.drive)).toEqual({ manifest: Buffer.from("new") });
});

test("one that stays held is named, and other drives are not asked twice", async () => {
  const onDrive = windowsDrive({ staged: "new", manifest: "old" });
  const rename = vi.spyOn(fs.promises, "rename").mockRejectedValue(denied(onDrive("staged")));
  await expect(realDisk.rename(onDrive("staged"), onDrive("manifest"))).rejects.toThrow(
    /manifest: another program has it open\. Close the game/,
  );
  rename.mockClear();
  await expect(realDisk.rename(join(scratch(), "a"), join(scratch(), "b"))).rejects.toThrow("denied");
  expect(rename).toHaveBeenCalledOnce();
});
