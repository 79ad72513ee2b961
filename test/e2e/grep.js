// `evrfs grep` beside GNU grep over the same files.

import { readFileSync, writeFileSync } from "node:fs";
import { BASE, noise } from "../support/forge.js";
import { forgeGrepGame, gnuGrep } from "../support/grep-game.js";
import { forgeMediaGame, symbolOf } from "../support/media-game.js";
import { failsWith, scenario } from "../support/scenario.js";
import { TYPE } from "../support/sets.js";

const sorted = (text) => text.split("\n").sort();
/** Enough for several batches, so that other threads take part. */
const MANY = Array.from({ length: 12 }, (_, file) => [
  [TYPE, 100n + BigInt(file), Buffer.concat([noise(2 ** 22), Buffer.from("disc")])],
]);

scenario("its output and exit code are GNU grep's", (t, box) => {
  forgeGrepGame(box.data, box.path("plain"), MANY);
  const runs = [
    ...[
      "disc",
      "-lF disc",
      "-ic DISC",
      "-nb écho",
      "-Eiwob disc|écho",
      "-q disc",
      "-c absent",
      "absent",
      "-e a+b -e aaa",
    ],
    ...["--color=always -nb ab", "--color=always -o disc_s", "--color=always -l disc", "--no-filename -ano abcabc"],
  ];
  for (const [locale, line] of [...runs.map((each) => ["C.UTF-8", each]), ["C", "caf."], ["C", "-i écho"]]) {
    const args = line.split(" ");
    const options = { encoding: "latin1", env: { ...box.env, LC_ALL: locale } };
    const ours = box.attempt(["evrfs", "grep", ...args, "data", "--naming", "hex"], options);
    const theirs = gnuGrep(box.path("plain"), args, locale);
    t.strictSame(
      [ours.status, sorted(ours.stdout), sorted(ours.stderr.replaceAll("evrfs:", "grep:"))],
      [theirs.status, sorted(theirs.stdout), sorted(theirs.stderr)],
      `${locale}: ${line}`,
    );
  }
  t.equal(box.bash("evrfs grep -a . data 2>errors | head -c 1 | wc -c; cat errors"), "1\n", "it stops for head");
});

scenario("--symbol, --view media and --json", (t, box) => {
  forgeMediaGame(box.data, [[[1n, 2n, Buffer.from(BigUint64Array.of(0n, symbolOf("ui_banner")).buffer)]]]);
  const user = "r14netclient/0000000000000001/0000000000000002";
  t.equal(box.run("evrfs", "grep", "--symbol", "ui_banner", "data"), `${user}\n`);
  t.equal(box.run("evrfs", "grep", "data", "-b", "--symbol=ui_banner"), `${user}:8\n`);
  t.match(
    box.run("evrfs", "grep", "--view", "media", "-n", "Play", "data"),
    /^r14netclient\/text\/menu.json:2: +"0+aa": "Play"\n$/,
  );
  t.match(box.json("grep", "disc_speed", "data"), { files: [{ count: 1, binary: false, offsets: [14] }], lost: [] });
});

scenario("a failure gives 2, so that it is not taken for no match", (t, box) => {
  forgeMediaGame(box.data);
  failsWith(t, box.evrfs("grep", "[a", "data"), "a [ is not closed", 2);
  failsWith(t, box.evrfs("grep", "a", "nowhere"), "nowhere", 2);
  const path = box.path("data/packages", `${BASE}_0`);
  writeFileSync(path, readFileSync(path).fill(0, 0, 4));
  t.match(box.evrfs("grep", "-l", "goals", "data"), {
    status: 2,
    stdout: /CJsonResource/,
    stderr: /frame 0 is damaged/,
  });
});
