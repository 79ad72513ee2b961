// Sets that other people's tools wrote, with an independent program as the judge.

import { cpSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { CODECS } from "../support/codecs.js";
import { hashes, readTree, writeTree } from "../support/files.js";
import { noise } from "../support/forge.js";
import { onBothTransports, scenario, WITH_SHARED } from "../support/scenario.js";
import { BREAK_RULE_2, evrset, FOREIGN_SETS, objections, parseSums, SHARED } from "../support/second-opinion.js";

const sumsOf = (data) => parseSums(evrset("sums", data).stdout);

function copied(name, box) {
  cpSync(join(SHARED, "sets", name), box.data, { recursive: true });
  box.run("chmod", "-R", "u+w", box.data);
  return parseSums(readFileSync(join(box.data, "SHA256SUMS"), "utf8"));
}

for (const name of FOREIGN_SETS) {
  onBothTransports(`${name} reads right with both codecs, and takes an edit`, (t, box) => {
    const sums = copied(name, box);
    for (const codec of CODECS) {
      box.mount("--codec", codec);
      t.equal(box.bash("cd mnt; sha256sum --quiet -c ../data/SHA256SUMS"), "");
      box.unmount();
    }

    const [changed, removed] = Object.keys(sums);
    const edits = { [changed]: noise(700_000), [`${dirname(changed)}/00000000000000ab`]: "added" };
    box.mount("--write");
    writeTree(box.mnt, edits);
    rmSync(box.at(removed));
    box.unmount();
    delete sums[removed];
    t.strictSame(sumsOf(box.data), { ...sums, ...hashes(edits) });
    const isOldBreak = (line) => BREAK_RULE_2.includes(name) && /a block/.test(line);
    t.same(
      objections(box.data).filter((line) => !isOldBreak(line)),
      [],
    );
  });

  scenario(`${name} is extracted, built, compacted and verified`, (t, box) => {
    const sums = copied(name, box);
    const [set] = Object.keys(sums)[0].split("/");
    box.json("extract", "data", "out", "--naming", "hex");
    t.strictSame(hashes(readTree(box.path("out"))), sums);
    box.json("extract", "data", "groups", "--naming", "decimal", "--preserve-groups");
    box.json("build", "out", "built", "--set", set);
    box.json("build", "groups", "regrouped", "--set", set);
    box.json("compact", "data", "--output", "compacted");
    for (const result of ["built", "regrouped", "compacted"]) {
      t.strictSame([sumsOf(box.path(result)), objections(box.path(result))], [sums, []], result);
    }

    const { status, stdout } = box.evrfs("verify", "data", "--json");
    const errors = JSON.parse(stdout).findings.filter(({ severity }) => severity === "error");
    t.same([status, [...new Set(errors.map(({ rule }) => rule))]], BREAK_RULE_2.includes(name) ? [1, [2]] : [0, []]);
  });
}

onBothTransports(
  "the real Lone Echo 2 manifest",
  (t, box) => {
    evrset("stand-in", box.data, join(SHARED, "sets/lone-echo-2-spanish/ff715342fa4b2d8f"));
    box.mount();
    t.strictSame(hashes(readTree(box.mnt)), sumsOf(box.data));
    box.unmount();
    box.mount("--naming", "names", "--names", join(SHARED, "names/hash_lookup.json"));
    const textures = readdirSync(box.at("r16netclient_en_US/CGTextureResourceWin10GPU"));
    t.equal(textures.filter((name) => name.endsWith(".dds")).length, 29);
  },
  WITH_SHARED,
);
