import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../support/files.js";
import { BASE, contents } from "../support/forge.js";
import { CHECKOUT, ended, kill, until } from "../support/sandbox.js";
import { AS_ROOT, failsWith, onBothTransports, scenario } from "../support/scenario.js";
import { forgeGame, ONE } from "../support/sets.js";

onBothTransports("a missing mountpoint is made and removed, and one that was there stays", async (t, box) => {
  forgeGame(box.data);
  mkdirSync(box.path("there"));
  for (const [mountpoint, stays] of [
    ["a/b/c", false],
    ["there", true],
  ]) {
    box.mnt = box.path(mountpoint);
    const { pid, log } = box.mount();
    t.match(log, box.path(".state/evrfs/logs/"));
    t.match(box.reportedMounts(), [{ mountpoint: box.mnt, data: box.data, pid, write: false }]);
    box.unmount();
    await ended(pid);
    t.equal(existsSync(box.path(mountpoint.split("/")[0])), stays);
  }
  t.same(box.reportedMounts(), []);
});

onBothTransports("paths are only text", (t, box) => {
  const odd = `a b,c "d" 'e' $(touch ran) \`touch ran\`; \\040 größe 日本`;
  Object.assign(box, { data: box.path(`data ${odd}`), mnt: box.path(`-mnt ${odd}`) });
  forgeGame(box.data);
  box.mount("--write");
  writeTree(box.mnt, { [ONE]: "edited" });
  t.match(box.json("status", box.mnt), { data: box.data, pending: { changed: { length: 1 } } });
  box.unmount();
  t.equal(String(contents(box.data)[ONE]), "edited");
  t.same([existsSync(box.path("ran")), existsSync("/ran"), box.mountpoints()], [false, false, []]);
});

scenario("bad data is refused by name, and nothing is left behind", (t, box) => {
  failsWith(t, box.evrfs("mount", "data", "mnt"), /data: no such file/);
  mkdirSync(box.data);
  failsWith(t, box.evrfs("mount", "data", "mnt"), /data: no manifests found/);
  for (const [bytes, cause] of [
    ["", "is empty"],
    ["ZSTD\x10", "cut short"],
    ["<html>", "not a manifest"],
  ]) {
    writeTree(box.data, { [`manifests/${BASE}`]: bytes });
    failsWith(t, box.evrfs("mount", "data", "mnt"), new RegExp(`manifests/${BASE}: .*${cause}`));
  }
  t.notOk(existsSync(box.mnt));
});

onBothTransports("a bad mountpoint is refused", (t, box) => {
  forgeGame(box.path("game/data"));
  writeTree(box.folder, { "full/file": "" });
  symlinkSync("game", box.path("link"));
  const mountAt = (path) => box.evrfs("mount", "game", path, "--transport", box.transport);
  failsWith(t, mountAt("full"), "not empty");
  failsWith(t, mountAt("full/file"), "not a folder");
  for (const path of ["game", "link", "game/data/packages"]) failsWith(t, mountAt(path), "would cover the data");
  t.equal(mountAt("mnt").status, 0);
  failsWith(t, mountAt("mnt"), "already mounted");
  for (const path of ["mn", "game/data", `mnt/${BASE}`])
    failsWith(t, box.evrfs("unmount", path), `Did you mean "${box.mnt}"?`);
});

scenario("without FUSE, mount and doctor name the fix, and extract works", (t, box) => {
  forgeGame(box.data);
  const withoutFuse = (...args) => box.attempt(["env", "PATH=/nonexistent", process.execPath, ".bin/evrfs", ...args]);
  failsWith(t, withoutFuse("mount", "data", "mnt"), /apt install fuse3.*extract/);
  t.match(withoutFuse("doctor"), { status: 1, stdout: /problem +FUSE .*apt install fuse3/ });
  t.equal(withoutFuse("extract", "data", "out").status, 0);
  t.match(box.json("doctor", "data"), { ok: true });
});

onBothTransports("a busy unmount names the process, and changes nothing", async (t, box) => {
  forgeGame(box.data);
  box.mount();
  const user = box.start("env", "-C", box.mnt, "sh", "-c", "echo in; exec sleep 600");
  await until(() => user.said && readFileSync(`/proc/${user.pid}/comm`, "utf8") === "sleep\n");
  failsWith(t, box.evrfs("unmount", "mnt"), `in use by sleep (pid ${user.pid})`);
  t.equal(box.run("cat", box.at(ONE)), "one\n");
  await kill(user.pid);
  t.equal(box.evrfs("unmount", "mnt").status, 0);
});

scenario("a mount that only the kernel still holds is waited for", (t, box) => {
  forgeGame(box.data);
  box.mount();
  const real = box.bash("command -v fusermount3").trim();
  const busyOnce = `#!/bin/sh\nmkdir "$0.asked" 2>/dev/null || exec ${real} "$@"\necho "Device or resource busy" >&2; exit 1`;
  writeFileSync(box.path(".bin/fusermount3"), busyOnce, { mode: 0o755 });
  t.equal(box.evrfs("unmount", "mnt").status, 0);
  t.same([existsSync(box.path(".bin/fusermount3.asked")), box.mountpoints()], [true, []]);
});

onBothTransports("a dead mount is recognised, and cleared by mount and by unmount", async (t, box) => {
  forgeGame(box.data);
  await kill(box.mount().pid);
  t.match(box.reportedMounts(), [{ mountpoint: box.mnt, state: "dead" }]);
  const { pid } = box.mount();
  t.equal(box.run("cat", box.at(ONE)), "one\n");
  await kill(pid);
  t.match(box.unmount(), { wasDead: true });
  t.same([box.mountpoints(), existsSync(box.mnt)], [[], false]);
});

onBothTransports(
  "mount -t evrfs and fstab work through the helper",
  (t, box) => {
    forgeGame(box.data);
    const helper = `#!/bin/sh\nexec '${process.execPath}' '${join(CHECKOUT, "bin/mount.evrfs.js")}' "$@"\n`;
    const options = `noatime,nofail,uid=7,naming=hex,transport=${box.transport}`;
    writeTree(box.folder, { "sbin/mount.evrfs": helper, fstab: `${box.data} ${box.mnt} evrfs ro,${options} 0 0\n` });
    // In a mount namespace of its own, so that the machine's /sbin stays as it is.
    const script = `
      trap 'umount -l mnt 2>/dev/null || true' EXIT
      mkdir mnt; chmod +x sbin/*; mount --bind sbin /sbin/
      mount -T fstab "$PWD/mnt"; stat -c %u "mnt/$1"; touch "mnt/$1" 2>/dev/null || echo read-only; umount mnt
      mount -t evrfs -o "rw,$2" data mnt; echo edited > "mnt/$1"; umount mnt
      evrfs cat data "$1"`;
    t.equal(box.run("unshare", "-m", "bash", "-ec", script, "bash", ONE, options), "7\nread-only\nedited\n");
  },
  AS_ROOT,
);
