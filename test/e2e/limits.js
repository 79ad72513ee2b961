// Each limit, and frames that expand to many GB, under a cap on memory and on processor time.

import { execFileSync } from "node:child_process";
import { truncateSync, writeFileSync } from "node:fs";
import { CODECS } from "../support/codecs.js";
import { writeTree } from "../support/files.js";
import { BASE, forge, readBody, wrap } from "../support/forge.js";
import { failsWith, onBothTransports, scenario } from "../support/scenario.js";
import { ONE, smallFrames, TWO } from "../support/sets.js";

/** What Node reserves before it runs anything differs by half a gigabyte between its versions. */
const STATUS_OF_NODE = execFileSync(process.execPath, ["-p", 'fs.readFileSync("/proc/self/status", "utf8")'], {
  env: {},
});
const RESERVED = 1024 * /VmData:\s*(\d+)/.exec(STATUS_OF_NODE)[1];
const CAPS = ["prlimit", `--data=${RESERVED + 640 * 2 ** 20}`, "--cpu=30"];

/** 16 GiB of zeros in half a megabyte: run-length blocks of 128 KiB, or compressed blocks that are one long match. */
function bomb(kind) {
  const header = (type, size, last) => Buffer.from(Uint32Array.of((size << 3) | (type << 1) | last).buffer, 0, 3);
  const run = (last) => Buffer.concat([header(1, 131_072, last), Buffer.alloc(1)]);
  const match = Buffer.concat([header(2, 9, 0), Buffer.from("000154000034fdff01", "hex")]);
  const blocks = Array(131_072).fill(kind === "run-length" ? run(0) : match);
  return Buffer.concat([Buffer.from("28b52ffd0050", "hex"), run(0), ...blocks, run(1)]);
}

function withSecondFrame(data, frame, length) {
  const tweak = ({ frames, packages }) => {
    packages[0] = Buffer.concat([packages[0].subarray(0, frames[1].offset), frame]);
    Object.assign(frames[1], { compressed: frame.length, length });
  };
  forge(data, smallFrames(), { tweak });
}

for (const codec of CODECS) {
  const capped = (box, ...args) => box.attempt([...CAPS, "evrfs", ...args, "--codec", codec]);

  for (const kind of ["run-length", "compressed"]) {
    scenario(`${codec}: a bomb of ${kind} blocks is stopped`, (t, box) => {
      writeFileSync(box.path("bomb.zst"), bomb(kind));
      t.equal(Number(box.run("sh", "-c", "zstd -dc bomb.zst | head -c 1G | wc -c")), 2 ** 30, "it is a real one");
      for (const length of [4, 2 ** 30]) {
        withSecondFrame(box.data, bomb(kind), length);
        failsWith(t, capped(box, "cat", "data", TWO), "frame 1 is damaged");
        t.match(capped(box, "verify", "data"), { status: 1, stdout: "frame 1 is damaged" });
        t.equal(capped(box, "cat", "data", ONE).stdout, "one\n");
      }
      writeFileSync(box.path("data/manifests", BASE), wrap(readBody(box.data), 16, bomb(kind)));
      failsWith(t, capped(box, "ls", "data"), "the manifest is damaged");
    });
  }

  scenario(`${codec}: nothing is allocated on a header's word`, (t, box) => {
    withSecondFrame(box.data, Buffer.from("28b52ffd0050090000ff", "hex"), 2 ** 30);
    failsWith(t, capped(box, "cat", "data", TWO), "frame 1 is damaged");
    failsWith(t, capped(box, "compact", "data", "--output", "clean"), "frame 1 is damaged");
  });

  scenario(`${codec}: each limit is refused by name`, (t, box) => {
    const sparse = (path, size) => writeTree(box.folder, { [path]: "" }) && truncateSync(box.path(path), size);
    forge(box.data, smallFrames());
    sparse("list", 2 ** 28 + 1);
    failsWith(t, capped(box, "ls", "data", "--names", "list"), /list: .*256 MiB/);
    sparse(`mod/${ONE}`, 2 ** 30 + 1);
    failsWith(t, capped(box, "apply", "mod", "data"), new RegExp(`${ONE}: .*1 GiB`));
    withSecondFrame(box.data, bomb("run-length"), 2 ** 30 + 1);
    failsWith(t, capped(box, "ls", "data"), new RegExp(`${BASE}: frame 1 .*1 GiB`));
    sparse(`data/manifests/${BASE}`, 2 ** 33);
    failsWith(t, capped(box, "ls", "data"), new RegExp(`${BASE}: .*256 MiB`));
  });

  onBothTransports(`${codec}: a bomb in a mount is one file's error`, (t, box) => {
    withSecondFrame(box.data, bomb("compressed"), 4);
    box.run(...CAPS, "evrfs", ...box.mountArguments("--codec", codec, "--write"));
    t.match(box.attempt(["cat", box.at(TWO)]).stderr, "Input/output error");
    t.match(box.attempt(["truncate", "-s", "1025M", box.at(ONE)]).stderr, "File too large");
    t.equal(box.run("cat", box.at(ONE)), "one\n");
  });
}
