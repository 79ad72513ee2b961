// A daemon must not hang, abort, or hold on to what is its caller's.

import { readdirSync, truncateSync } from "node:fs";
import { basename, dirname } from "node:path";
import { writeTree } from "../support/files.js";
import { BASE, contents, forge, hex, noise, pathOf } from "../support/forge.js";
import { kill, until } from "../support/sandbox.js";
import { failsWith, onBothTransports, scenario } from "../support/scenario.js";
import { forgeGame, LARGE, ONE, TYPE } from "../support/sets.js";

onBothTransports("a busy unmount answers while a writer keeps starting programs", async (t, box) => {
  forgeGame(box.data);
  box.mount("--write");
  // Each child closes the file inside `exec`, and waits there for the mount.
  const script = `require("fs").openSync(process.argv[1], "r+"); console.log("open");
    for (;;) require("child_process").spawnSync("true");`;
  const writer = box.start("node", "-e", script, box.at(ONE));
  await until(() => writer.said);
  for (let round = 0; round < 5; round++) {
    failsWith(t, box.attempt(["evrfs", "unmount", "mnt"], { seconds: 60 }), `(pid ${writer.pid})`);
  }
  await kill(writer.pid);
  t.equal(box.evrfs("unmount", "mnt").status, 0);
});

scenario("Ctrl-C ends a foreground mount in order while it streams a large asset", async (t, box) => {
  forge(box.data, [[[TYPE, 4n, Buffer.from(noise(12e6).toString("hex"))]]]);
  for (let round = 0; round < 6; round++) {
    const mount = box.start("evrfs", ...box.mountArguments("--foreground", "--cache-size", "16M"));
    await until(() => mount.said.includes("Mounted"));
    // The file stays open, so that the reads go on until the mount is cut off.
    const script = `use Fcntl; $| = 1; sysopen(F, $ARGV[0], O_RDONLY | O_DIRECT) or die $!;
      while (defined($count = sysread(F, $bytes, 1 << 20))) { print "."; $count or sysseek(F, 0, 0) }`;
    const reader = box.start("perl", "-e", script, box.at(LARGE));
    await until(() => reader.said);
    mount.kill("SIGINT");
    t.match(await mount.finished, { status: 0 });
    await reader.finished;
  }
});

scenario("a signal does not fail a direct read", (t, box) => {
  forge(box.data, [[[TYPE, 4n, noise(24e6)]]]);
  box.mount("--cache-size", "2M");
  // Perl's handlers do not restart a call. Reading backwards makes each read wait for a decoding.
  const script = `use Fcntl; use Time::HiRes "ualarm"; sysopen(F, $ARGV[0], O_RDONLY | O_DIRECT) or die $!;
    $SIG{ALRM} = sub {}; ualarm(500, 500);
    for $at (reverse 10 .. 21) { sysseek(F, $at << 20, 0); $total += sysread(F, $bytes, 4096) // die $! }
    ualarm(0); print $total`;
  t.equal(box.run("perl", "-e", script, box.at(LARGE)), String(12 * 4096));
});

scenario("the caller's locks and pipes are let go", (t, box) => {
  forgeGame(box.data);
  const script = `( flock 200; evrfs mount -q data mnt 7>&1 99>&1 ) 200>lock | timeout 60 cat
    flock -n lock echo free`;
  t.equal(box.bash(script), "free\n");
  t.equal(box.mountpoints().length, 1);
});

for (const [how, command] of Object.entries({
  "a process substitution": 'evrfs mount -q --write data mnt --names <(echo "$1")',
  "a pipe on standard input": 'echo "$1" | evrfs mount -q --write data mnt --names /dev/stdin',
  "a file on standard input": 'echo "$1" > list; evrfs mount -q --write data mnt --names /dev/stdin < list',
  "a named pipe": 'mkfifo fifo; echo "$1" > fifo & evrfs mount -q --write data mnt --names fifo',
})) {
  scenario(`a name list comes through ${how}, and lasts to the repack`, (t, box) => {
    const symbol = BigInt(`0x${/[0-9a-f]{16}/.exec(box.run("evrfs", "hash", "my_asset"))}`);
    forge(box.data, [[[TYPE, symbol, "stock"]]]);
    box.bash(command, "my_asset");
    const path = `r14netclient/${hex(TYPE)}/my_asset`;
    t.same(readdirSync(box.at(dirname(path))), [basename(path)]);
    writeTree(box.mnt, { [path]: "edited" });
    t.same(box.unmount().repack.changed, [path]);
    t.equal(String(contents(box.data)[pathOf(TYPE, symbol)]), "edited");
  });
}

scenario("a reader that has seen enough does not change the exit code", (t, box) => {
  forge(
    box.data,
    Array.from({ length: 1500 }, (_, file) => [[TYPE, BigInt(file), "x"]]),
  );
  const exitOf = (command) => box.run("bash", "-c", `evrfs ${command} 2>&1 | head -c 1 >/dev/null; echo $PIPESTATUS`);
  t.equal(exitOf("ls data --json"), "0\n");
  truncateSync(box.path(`data/packages/${BASE}_0`), 10);
  for (const command of ["verify data", "extract data out --json"]) t.equal(exitOf(command), "1\n", command);
  failsWith(t, box.attempt(["sh", "-c", "evrfs ls data >/dev/full"]), "cannot write the output: no space left");
});
