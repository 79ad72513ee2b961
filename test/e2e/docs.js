// Runs the examples in the docs, each page from top to bottom on the sample data.

import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import tap from "tap";
import { writeTree } from "../support/files.js";
import { CHECKOUT } from "../support/sandbox.js";
import { scenario } from "../support/scenario.js";

const DOCS = readdirSync(join(CHECKOUT, "docs")).filter((name) => name.endsWith(".md"));
const PAGES = ["README.md", "CONTRIBUTING.md", ...DOCS.map((name) => `docs/${name}`)];
const textOf = (page) => readFileSync(join(CHECKOUT, page), "utf8");

function blocksOf(page, language) {
  return [...textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms"))].map(([, block]) => block);
}

/** "…" stands for anything. */
function patternOf(output) {
  const literal = (text) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");
  return new RegExp(`^${output.trimEnd().split("…").map(literal).join(".*")}$`, "s");
}

for (const page of PAGES.filter((each) => blocksOf(each, "console").length > 0)) {
  scenario(`the commands in ${page}`, (t, box) => {
    box.sample();
    for (const step of blocksOf(page, "console").join("").split(/^\$ /m).slice(1)) {
      const [command, output] = step.split(/\n(.*)/s);
      const { status, stdout } = box.attempt(["bash", "-c", `exec 2>&1; ${command}`]);
      t.match(stdout.replaceAll(box.folder, "/home/me").trimEnd(), patternOf(output), command);
      const isMeantToFail = /^(?:touch|evrfs diff) /.test(command) || output.startsWith("evrfs: the repack failed");
      t.equal(status, isMeantToFail ? 1 : 0);
    }
  });
}

scenario("the programs in docs/library.md", (t, box) => {
  box.sample();
  mkdirSync(box.path("node_modules"));
  symlinkSync(CHECKOUT, box.path("node_modules/evrfs"));
  for (const program of blocksOf("docs/library.md", "js")) {
    writeTree(box.folder, { "example.mjs": program });
    const printed = [...program.matchAll(/console\.log.* \/\/ (.*\n)/g)].map(([, line]) => line);
    t.equal(box.run("node", "example.mjs"), printed.join(""));
  }
});

scenario("the demo gives its tour, or mounts what it is given", (t, box) => {
  const demo = join(CHECKOUT, "scripts/demo.sh");
  t.match(box.run("env", `TMPDIR=${box.folder}`, demo), /sample_sky\.png.*disc_speed.*Repacked.*25.*all is well/s);
  t.same(box.mountpoints(), []);
  box.sample();
  box.run(demo, "data", "mnt");
  t.same(readdirSync(box.mnt).sort(), ["r14netclient", "r14netclient_en_US"]);
});

tap.test("links between the pages lead somewhere", async (t) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");
  const anchorsOf = (page) => [...textOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) => anchorOf(heading));
  for (const page of PAGES) {
    const broken = [...textOf(page).matchAll(/\]\((?!https:)([^#)]*)#?([^)]*)\)/g)].filter(([, path, anchor]) => {
      const target = path ? join(dirname(page), path) : page;
      return !existsSync(join(CHECKOUT, target)) || (anchor && !anchorsOf(target).includes(anchor));
    });
    t.same(
      broken.map(([link]) => link),
      [],
      page,
    );
  }
});
