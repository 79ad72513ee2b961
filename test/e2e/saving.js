// Saves as real programs make them: leftovers, hidden folders, a full disk, and a power cut on a real filesystem.

import { readFileSync } from "node:fs";
import { writeTree } from "../support/files.js";
import { BASE, contents, noise } from "../support/forge.js";
import { kill } from "../support/sandbox.js";
import { AS_ROOT, onBothTransports, sameFiles, scenario } from "../support/scenario.js";
import { forgeGame, ONE, TWO } from "../support/sets.js";

const J = "r14netclient/CJsonResourceWin10";
const GOAL = "r14netclient/CScriptResourceWin10/sample_goal";

onBothTransports("patch, rsync, git and cp -r change only what they mean to", (t, box) => {
  box.sample();
  box.mount("--write", "--naming", "names");
  writeTree(box.folder, { "bad.diff": "--- a\n+++ b\n@@ -1 +1 @@\n-not there\n+new\n", synced: "by rsync" });
  t.equal(box.attempt(["patch", "-f", box.at(GOAL), "bad.diff"]).status, 1);
  box.run("rsync", "--delay-updates", "synced", box.at(GOAL));
  box.bash(`cd mnt/${J}; git init -q; git add .; git -c user.name=t -c user.email=t@localhost commit -qm stock`);
  const [type, file] = ["CJsonResourceWin10", "sample_settings"].map(
    (name) => box.run("evrfs", "hash", name).match(/[0-9a-f]{16}/)[0],
  );
  writeTree(box.path("mod"), { [`${BASE}/${type}/${file}`]: "hex-named" });
  box.run("cp", "-r", `mod/${BASE}`, "mnt");
  t.equal(box.bash(`cd mnt/${J}; git status --short`), " M sample_settings\n");
  t.equal(box.run("ls", box.at(J)), "sample_settings\nsample_teams\n");
  t.not(box.attempt(["mkdir", box.at(".Trash-0")]).status, 0);

  const { repack } = box.unmount();
  t.strictSame([repack.changed.sort(), repack.added, repack.removed], [[`${J}/sample_settings`, GOAL], [], []]);
  t.match(repack.whyScratch[`${GOAL}.rej`], "resembles sample_goal");
  t.equal(box.run("evrfs", "cat", "data", GOAL), "by rsync");
  box.mount("--write", "--naming", "names");
  t.match(box.bash(`cd mnt/${J}; git fsck; git log --format=%s`), "stock");
});

scenario("a file that its own command has emptied is warned of", (t, box) => {
  forgeGame(box.data);
  box.mount("--write");
  box.bash('sed s/a/b/ "$1" > "$1"', box.at(ONE));
  t.match(box.unmount().repack.warnings, [`${ONE} becomes empty`]);
});

function onExt4(box, megabytes) {
  box.bash(
    `PATH=$PATH:/usr/sbin; truncate -s ${megabytes}M image; mkfs.ext4 -q image; mkdir data; mount -o loop image data`,
  );
  const assets = forgeGame(box.data, { large: 10 });
  box.run("sync", "-f", "data");
  return assets;
}

/** Syncing another file commits the journal, as time would, and leaves the bytes of the rest in memory. */
function cutPower(box, name) {
  box.bash(
    `touch data/${name}; sync data/${name}; cp image ${name}.image; mkdir ${name}; mount -o loop ${name}.image ${name}`,
  );
  return () => box.json("status", name, "--naming", "hex").unfinished;
}

onBothTransports(
  "a copy that fills the disk halfway is not packed",
  (t, box) => {
    const assets = onExt4(box, 16);
    writeTree(box.folder, { large: noise(20e6) });
    box.mount("--write");
    t.match(box.attempt(["cp", "large", box.at(ONE)]).stderr, "No space left");
    t.match(box.evrfs("unmount", "mnt"), { status: 1, stderr: /may be half-written.*evrfs discard/s });
    sameFiles(t, contents(box.data), assets);
    t.same(box.json("discard", "data", "--yes", "--naming", "hex").changed, [ONE]);
  },
  AS_ROOT,
);

scenario(
  "after a power cut a save is whole or named as half-written, and whole once unmount --no-repack has returned",
  async (t, box) => {
    onExt4(box, 32);
    const { pid } = box.mount("--write");
    box.bash('sed -i s/one/edited/ "$1"; kill -STOP "$2"', box.at(ONE), String(pid));
    const unfinished = cutPower(box, "early");
    await kill(pid);
    box.run("fusermount3", "-uz", "mnt");
    const left = readFileSync(box.path("early/.evrfs/overlay", ONE), "utf8");
    t.same(unfinished(), left === "edited\n" ? [] : [ONE], `the overlay holds "${left}"`);

    box.mount("--write");
    box.run("sed", "-i", "s/two/edited/", box.at(TWO));
    box.unmount("--no-repack");
    t.same(cutPower(box, "late")(), []);
    box.json("repack", "late");
    const packed = contents(box.path("late"));
    t.same([String(packed[ONE]), String(packed[TWO])], ["edited\n", "edited\n"]);
  },
  AS_ROOT,
);
