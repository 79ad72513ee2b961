import { expect, test } from "vitest";
import { mountHolding, parseMountinfo, parseMountOutput } from "../../src/util/mount-table.ts";

test("Linux's table is read with its escapes", () => {
  const line = "36 35 0:52 / /mnt/a\\040b ro,nosuid shared:1 - fuse.evrfs /games/x\\134y ro,user_id=0\n";
  expect(parseMountinfo(line)).toEqual([
    {
      mountpoint: "/mnt/a b",
      source: "/games/x\\y",
      type: "fuse.evrfs",
      isEvrfs: true,
      isWritable: false,
      device: "0:52",
    },
  ]);
});

test("macOS's table tells our mounts by their source", () => {
  const text = "/dev/disk1 on / (apfs, local)\nevrfs:/games/x on /Volumes/a b (macfuse, read-only, mounted by me)\n";
  expect(parseMountOutput(text)).toMatchObject([
    { mountpoint: "/", isEvrfs: false, isWritable: true },
    { mountpoint: "/Volumes/a b", source: "/games/x", isEvrfs: true, isWritable: false },
  ]);
});

test("a path is on the innermost and latest mount, and WSL's drives are told from other shares", () => {
  const table = parseMountinfo(
    [
      "1 0 8:32 / / rw - ext4 /dev/sdc rw",
      "2 1 0:50 / /mnt/c rw - tmpfs none rw",
      "3 1 0:51 / /mnt/c rw,noatime - 9p C:\\134 rw,dirsync,aname=drvfs;path=C:\\;uid=1000",
      "4 1 0:52 / /mnt/share rw - 9p share rw,aname=",
    ].join("\n"),
  );
  const types = ["/mnt/c/Games", "/mnt/cd", "/mnt/share"].map((path) => mountHolding(path, table).type);
  expect(types).toEqual(["drvfs", "ext4", "9p"]);
});
