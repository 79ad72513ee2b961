// NTFS and exFAT over image files, mounted as a Linux desktop mounts a Windows drive: anyone may write, but another owns.

import { readdirSync, readFileSync } from "node:fs";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { BASE, contents, forge, hex } from "../support/forge.js";
import { AS_ROOT, sameFiles, scenario } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { forgeGame, ONE, TWO, TYPE } from "../support/sets.js";

const OPTIONS = "umask=000,uid=1234,gid=1234,allow_other,default_permissions";
const FORMATS = {
  NTFS: `mkntfs -qFQ $device; ntfs-3g -o ${OPTIONS} $device drive`,
  exFAT: `mkfs.exfat $device; mount.exfat-fuse -o ${OPTIONS} $device drive`,
};
/** A detached loop device lasts until its last user has gone. */
const NEW_DEVICE = "truncate -s 64M image; device=$(losetup -f --show image); trap 'losetup -d $device' EXIT";
/** Root, less its right to act as the owner of others' files. */
const AS_GUEST = ["setpriv", "--bounding-set=-fowner,-chown"];

function onDrives(name, work, formats = Object.keys(FORMATS)) {
  for (const format of formats) {
    const onDrive = (t, box) => {
      box.bash(`PATH=$PATH:/usr/sbin; ${NEW_DEVICE}; mkdir drive; exec &>drive.log; ${FORMATS[format]}`);
      box.data = box.path("drive/data");
      return work(t, box, (...args) => box.run(...AS_GUEST, "evrfs", ...args));
    };
    scenario(`${format}: ${name}`, onDrive, AS_ROOT);
  }
}

onDrives("every way of writing works for a user who does not own the drive", (t, box, evrfs) => {
  const assets = forgeGame(box.data);
  const original = gameFiles(box.data);
  for (const change of [
    ["chmod", "600"],
    ["chown", "0"],
    ["touch", "-d", "2001-01-01"],
  ]) {
    t.match(box.attempt([...AS_GUEST, ...change, `drive/data/manifests/${BASE}`]).stderr, "not permitted", change[0]);
  }
  t.match(evrfs("doctor", box.data), /ok +editing the data/);
  t.same(readdirSync(box.data).sort(), ["manifests", "packages"], "doctor leaves nothing behind");

  writeTree(box.path("drive/mod"), { [ONE]: "modded" });
  evrfs("apply", "drive/mod", box.data, "--output", "drive/copy");
  evrfs("apply", "drive/mod", box.data);
  evrfs("compact", box.data, "--output", "drive/compact");
  for (const folder of ["data", "copy", "compact"].map((name) => box.path("drive", name))) {
    sameFiles(t, contents(folder), { ...assets, [ONE]: "modded" }, folder);
    t.same(objections(folder), []);
  }
  t.same(readFileSync(`${box.data}/manifests/${BASE}.bak`), original[`manifests/${BASE}`]);

  evrfs(...box.mountArguments("--write"));
  box.bash('echo more >> "$1"; touch -d 2001-01-01 "$1"; sed -i s/two/2/ "$2"', box.at(ONE), box.at(TWO));
  evrfs("unmount", box.mnt);
  sameFiles(t, contents(box.data), { ...assets, [ONE]: "moddedmore\n", [TWO]: "2\n" });
  evrfs("undo", box.data);
  evrfs("restore", box.data);
  sameFiles(t, gameFiles(box.data), original);
});

onDrives("extract gives names that Windows allows, and build takes them back", (t, box, evrfs) => {
  const names = ["plain", "level:1", "what?", "aux", "dot."];
  const symbols = names.map((name) => BigInt(`0x${JSON.parse(evrfs("hash", name, "--json"))[0].hex}`));
  const assets = forge(box.path("data"), [symbols.map((symbol, at) => [TYPE, symbol, names[at]])]);
  writeTree(box.folder, { "names.txt": names.join("\n") });
  evrfs("extract", "data", "drive/out", "--names", "names.txt");
  const shown = (at) => `r14netclient/${hex(TYPE)}/${at === 0 ? "plain" : hex(symbols[at])}`;
  sameFiles(t, readTree(box.path("drive/out")), Object.fromEntries(names.map((name, at) => [shown(at), name])));
  evrfs("build", "drive/out/r14netclient", "drive/built", "--set", "r14netclient");
  sameFiles(t, contents(box.path("drive/built")), assets);
});

onDrives("doctor notices what the permissions do not show", (t, box) => {
  forgeGame(box.data);
  box.attempt(["dd", "if=/dev/zero", "of=drive/filler", "bs=64K"]);
  box.attempt(["dd", "if=/dev/zero", "of=drive/rest", "bs=512"]);
  t.match(box.json("doctor", box.data).checks.at(-1), { result: "warning", detail: /^cannot write to \S+: no space/ });
});

onDrives(
  "a manifest typed in capitals keeps its stored name",
  (t, box, evrfs) => {
    forgeGame(box.data);
    writeTree(box.path("mod"), { [ONE]: "modded" });
    evrfs("apply", "mod", `drive/DATA/MANIFESTS/${BASE.toUpperCase()}`);
    const stored = (part) => readdirSync(box.path("drive/data", part)).filter((name) => /^48/.test(name));
    t.same(stored("packages").sort(), [`${BASE}_0`, `${BASE}_1`]);
    t.same(stored("manifests").sort(), [BASE, `${BASE}.bak`]);
  },
  ["exFAT"],
);
