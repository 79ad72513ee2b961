import {
  closeSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { constants } from "node:os";
import { gameFiles, readTree, writeTree } from "../support/files.js";
import { contents, noise } from "../support/forge.js";
import { ended, kill, until } from "../support/sandbox.js";
import { AS_ROOT, failsWith, onBothTransports, sameFiles, scenario } from "../support/scenario.js";
import { forgeGame, LARGE, ONE, OTHER, TWO } from "../support/sets.js";

const EDIT = { [ONE]: "edited" };

function edited(box, ...flags) {
  const assets = forgeGame(box.data);
  const { pid } = box.mount("--write", ...flags);
  writeTree(box.mnt, EDIT);
  return { assets, pid };
}

const ENDINGS = {
  "evrfs unmount": (box) => box.unmount(),
  umount: (box) => box.run("umount", box.mnt),
  "fusermount -u": (box) => box.run("fusermount3", "-u", box.mnt),
  "a lazy unmount": (box) => box.run("fusermount3", "-uz", box.mnt),
  SIGTERM: (_, pid) => kill(pid, "SIGTERM"),
  SIGHUP: (_, pid) => kill(pid, "SIGHUP"),
};

for (const [name, end] of Object.entries(ENDINGS)) {
  onBothTransports(`${name} repacks, and the next command sees the result`, async (t, box) => {
    const { assets, pid } = edited(box);
    await end(box, pid);
    t.equal(box.run("evrfs", "cat", "data", ONE), "edited");
    await ended(pid);
    sameFiles(t, contents(box.data), { ...assets, ...EDIT });
    t.same(box.mountpoints(), []);
  });
}

onBothTransports("Ctrl-C in the foreground repacks, and says so", async (t, box) => {
  const assets = forgeGame(box.data);
  const child = box.start("evrfs", ...box.mountArguments("--write", "--foreground"));
  await until(() => child.said.includes("Mounted"));
  writeTree(box.mnt, EDIT);
  child.kill("SIGINT");
  t.match(await child.finished, { status: 0, said: /1 changed, 0 added, 0 removed[\s\S]*evrfs undo/ });
  sameFiles(t, contents(box.data), { ...assets, ...EDIT });
});

onBothTransports(
  "an aborted connection ends the daemon, and loses nothing",
  async (t, box) => {
    const { assets, pid } = edited(box);
    const { dev } = statSync(box.mnt);
    const connection = (dev & 0xff) | ((dev >> 12) & 0xfff00);
    mkdirSync(box.path("control"));
    box.run("mount", "-t", "fusectl", "none", "control");
    writeFileSync(box.path(`control/${connection}/abort`), "1");
    await ended(pid);
    t.same(box.mountpoints(), [box.path("control")]);
    box.json("repack", "data");
    sameFiles(t, contents(box.data), { ...assets, ...EDIT });
  },
  AS_ROOT,
);

scenario(
  "libfuse's workers, which are cancelled at unmount, can never be inside Node's signal handler",
  (t, box) => {
    const { pid } = edited(box);
    const blocks = (signal) => (thread) => {
      const [, mask] = /^SigBlk:\s*(\w+)/m.exec(readFileSync(`/proc/${pid}/task/${thread}/status`, "utf8"));
      return BigInt(`0x${mask}`) & (1n << BigInt(constants.signals[signal] - 1));
    };
    // libfuse blocks SIGTERM in its workers. One thread of Node's own blocks every signal.
    const workers = readdirSync(`/proc/${pid}/task`).filter(blocks("SIGTERM"));
    t.ok(workers.length > 1);
    for (const signal of ["SIGCHLD", "SIGWINCH"]) {
      t.same(workers.filter(blocks(signal)), workers, signal);
      t.notOk(blocks(signal)(pid));
    }
  },
  { transport: "fuse-native" },
);

onBothTransports("--no-repack keeps edits for the next mount, and --discard drops them", (t, box) => {
  const { assets } = edited(box);
  const stock = gameFiles(box.data);
  t.match(box.unmount("--no-repack"), { pending: 1 });
  failsWith(t, box.evrfs("discard", "data"), "--yes", 2);
  box.mount("--write", "--no-repack");
  sameFiles(t, readTree(box.mnt), { ...assets, ...EDIT });
  t.match(box.unmount(), { pending: 1 });
  box.mount("--write");
  t.match(box.unmount("--discard"), { discarded: 1 });
  box.mount("--write");
  t.match(box.evrfs("unmount", "mnt"), { status: 0, stdout: "Nothing to repack." });
  sameFiles(t, gameFiles(box.data), stock);
});

for (const signal of ["SIGKILL", "SIGTERM"]) {
  onBothTransports(`${signal} with a file open for writing leaves everything pending`, async (t, box) => {
    const { assets, pid } = edited(box);
    rmSync(box.at(OTHER));
    const writer = box.start(
      "sh",
      "-c",
      'exec 3>"$1"; printf half >&3; echo written; exec sleep 600',
      "sh",
      box.at(TWO),
    );
    await until(() => writer.said);
    await kill(pid, signal);
    sameFiles(t, contents(box.data), assets);
    const status = box.json("status", "data", "--naming", "hex");
    t.same(status.pending, { changed: [ONE, TWO], added: [], removed: [OTHER] });
    t.ok(status.unfinished.includes(TWO));
    box.json("repack", "data");
    sameFiles(t, contents(box.data), { ...assets, ...EDIT, [TWO]: "half", [OTHER]: undefined });
  });
}

onBothTransports("a second writer is refused, and a reader keeps its view", (t, box) => {
  const { assets, pid } = edited(box);
  const holder = `process ${pid} at ${box.mnt}`;
  for (const args of [
    ["mount", "--write", "data", "second"],
    ["undo", "data"],
  ]) {
    failsWith(t, box.evrfs(...args), holder);
  }
  writeTree(box.path("mod"), { [TWO]: "modded" });
  failsWith(t, box.evrfs("apply", "mod", "data"), `evrfs unmount ${box.mnt}`);
  t.match(box.evrfs("mount", "data", "reader", "--naming", "hex").stderr, "1 pending edit");
  box.unmount();
  sameFiles(t, readTree(box.path("reader")), assets);
});

function onSmallDisk(box) {
  mkdirSync(box.data);
  box.run("mount", "-t", "tmpfs", "-o", "size=6m", "tmpfs", box.data);
}

onBothTransports(
  "a full disk is the writer's error, or fails the repack with the edits kept",
  (t, box) => {
    onSmallDisk(box);
    const { assets } = edited(box);
    t.throws(() => writeFileSync(box.at(TWO), noise(8e6)), { code: "ENOSPC" });
    t.throws(() => writeFileSync(box.at(LARGE), "x", { flag: "r+" }), { code: "ENOSPC" });
    sameFiles(t, { large: readFileSync(box.at(LARGE)) }, { large: assets[LARGE] });
    const fd = openSync(box.at(TWO), "w");
    writeSync(fd, noise(4e6));
    closeSync(fd);

    failsWith(
      t,
      box.evrfs("unmount", "mnt"),
      /no space left.*\nAll edits are kept. Free some space, then run: evrfs repack/,
    );
    sameFiles(t, contents(box.data), assets);
    box.run("mount", "-o", "remount,size=20m", box.data);
    box.json("repack", "data");
    sameFiles(t, contents(box.data), { ...assets, ...EDIT, [TWO]: noise(4e6) });
  },
  AS_ROOT,
);

onBothTransports(
  "data that cannot be written is refused, and --output serves it",
  (t, box) => {
    onSmallDisk(box);
    const assets = forgeGame(box.data);
    box.run("mount", "-o", "remount,ro", box.data);
    failsWith(t, box.evrfs(...box.mountArguments("--write")), /read-only.*--output/);
    box.mount("--write", "--output", "modded");
    writeTree(box.mnt, EDIT);
    box.unmount();
    sameFiles(t, contents(box.path("modded")), { ...assets, ...EDIT });
  },
  AS_ROOT,
);
