import { expect, test } from "vitest";
import { parseMountinfo, parseMountOutput } from "../../src/util/mount-table.ts";

test("Linux's table is read with its escapes", () => {
  const line = "36 35 0:52 / /mnt/a\\040b ro,nosuid shared:1 - fuse.evrfs /games/x\\134y ro,user_id=0\n";
  expect(parseMountinfo(line)).toEqual([
    { mountpoint: "/mnt/a b", source: "/games/x\\y", isEvrfs: true, isWritable: false, device: "0:52" },
  ]);
});

test("macOS's table tells our mounts by their source", () => {
  const text = "/dev/disk1 on / (apfs, local)\nevrfs:/games/x on /Volumes/a b (macfuse, read-only, mounted by me)\n";
  expect(parseMountOutput(text)).toMatchObject([
    { mountpoint: "/", isEvrfs: false, isWritable: true },
    { mountpoint: "/Volumes/a b", source: "/games/x", isEvrfs: true, isWritable: false },
  ]);
});
