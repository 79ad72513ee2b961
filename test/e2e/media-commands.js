// `ls`, `cat`, `extract`, `info` and `verify` on the media view.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { readTree } from "../support/files.js";
import { tone, wav } from "../support/forge-media.js";
import { forgeMediaGame, JSON_TYPE } from "../support/media-game.js";
import { failsWith, scenario, WITH_SHARED } from "../support/scenario.js";
import { SHARED } from "../support/second-opinion.js";

const MEDIA = ["--view", "media"];

scenario("the commands show one tree, and name what they leave out", (t, box) => {
  forgeMediaGame(box.data, [[[JSON_TYPE, 5n, "short"]]]);
  const listed = box.evrfs("ls", ...MEDIA, "data");
  t.match(listed.stderr, /^warning: r14netclient\/json\/0+5 is left out[^\n]*\n$/);
  t.ok(readdirSync(box.path(".home/.cache/evrfs/listings")).length > 0);
  t.strictSame(box.evrfs("ls", ...MEDIA, "data"), listed, "and again from the cache");

  box.run("evrfs", "extract", ...MEDIA, "data", "out");
  const tree = readTree(box.path("out"));
  t.strictSame(Object.keys(tree), listed.stdout.trim().split("\n"));
  t.ok(tree["r14netclient/sounds/effects/11.wav"].equals(wav(tone(40))));
  t.equal(box.run("evrfs", "cat", ...MEDIA, "data", "*.json"), box.bash("cat out/*/*/*.json"));
  t.equal(box.run("evrfs", "cat", "data", "0000000000000001/*"), "no media, but disc_speed");

  t.match(box.run("evrfs", "info", "data"), "3 JSON assets, 1 language table, 1 sound bank");
  t.match(box.run("evrfs", "verify", "data"), /^note: r14netclient: json\/0+5: it is shorter.*0 errors, 1 note/s);
});

scenario("options that do not fit are refused", (t, box) => {
  forgeMediaGame(box.data);
  failsWith(t, box.evrfs("ls", "--textures", "dds", "data"), "need --view media", 2);
  failsWith(t, box.evrfs("extract", ...MEDIA, "--preserve-groups", "data", "out"), "for the raw view", 2);
  failsWith(t, box.evrfs("ls", ...MEDIA, "--codebooks", "books.bin", "data"), "books.bin: no such file");
  failsWith(t, box.evrfs("cat", ...MEDIA, "data", "json/setings.json"), 'Did you mean "json/settings.json"?');
});

for (const flags of [[], ["--quest"]]) {
  scenario(
    `another tool's media ${flags} verifies, and is extracted at the listed sizes`,
    (t, box) => {
      box.run("python3", join(SHARED, "tools/evrmedia.py"), "generate", ...flags, "data");
      t.strictSame(box.json("verify", "data").findings, []);
      const options = [...MEDIA, "--textures", "dds", "data"];
      box.run("evrfs", "extract", ...options, "out");
      const sizes = (files) => files.map(([path, size]) => (path.endsWith(".png") ? path : `${path} ${size}`));
      t.strictSame(
        sizes(Object.entries(readTree(box.path("out"))).map(([path, { length }]) => [path, length])),
        sizes(box.json("ls", ...options).map(({ path, size }) => [path, size])),
      );
    },
    WITH_SHARED,
  );
}
