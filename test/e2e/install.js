// Installs evrfs outside the checkout, in each way that a user might.

import { cpSync, existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { writeTree } from "../support/files.js";
import { CHECKOUT, TRANSPORTS } from "../support/sandbox.js";
import { failsWith, scenario } from "../support/scenario.js";
import { forgeGame, ONE } from "../support/sets.js";

const PROGRAM = `
import { type DataFolder, open } from "evrfs";
const data: DataFolder = await open("../../data");
// @ts-expect-error: the types are real ones.
const wrong: number = data.root;
process.stdout.write(await data.read("${ONE}"));
`;

/** With the user's own registry and cache, but not the settings that `npm run` hands down. */
function npm(box, ...args) {
  const own = Object.entries(process.env).filter(
    ([name]) => !/^npm_(?!config_(?:registry|cache|userconfig|nodedir))/.test(name),
  );
  const env = { ...Object.fromEntries(own), PATH: box.env.PATH };
  const { status, stdout, stderr } = box.attempt(["npm", "--no-audit", "--no-fund", ...args], { env, seconds: 900 });
  if (status !== 0) throw new Error(`npm ${args.join(" ")} failed:\n${stderr}`);
  return stdout;
}

/** A copy of the source, since packing builds, and other tests are running the checkout's build. */
function copyOfSource(box) {
  const isSource = (name) => !["node_modules", "dist", "man", ".git", ".tap"].includes(name);
  for (const name of readdirSync(CHECKOUT).filter(isSource)) {
    cpSync(join(CHECKOUT, name), box.path("source", name), { recursive: true });
  }
  return box.path("source");
}

function pack(box) {
  symlinkSync(join(CHECKOUT, "node_modules"), join(copyOfSource(box), "node_modules"));
  const [{ filename, files }] = JSON.parse(npm(box, "pack", "--json", "./source"));
  return { tarball: box.path(filename), paths: files.map(({ path }) => path) };
}

function install(box, ...args) {
  npm(box, "install", "--global", "--prefix", box.path("prefix"), ...args);
  box.env.PATH = `${box.path("prefix/bin")}:${box.env.PATH}`;
  forgeGame(box.data);
}

function checkMounts(t, box, transports) {
  for (const transport of transports) {
    box.transport = transport;
    const { pid } = box.mount("--write");
    t.match(box.run("cat", `/proc/${pid}/cmdline`), box.path("prefix"), "it is the installed one");
    writeTree(box.mnt, { [ONE]: transport });
    box.unmount();
    t.equal(box.run("evrfs", "cat", "data", ONE), transport);
  }
}

function checkLibrary(t, box) {
  const folder = writeTree(box.path("prefix/lib"), { "program.mts": PROGRAM });
  const types = ["--types", "node", "--typeRoots", join(CHECKOUT, "node_modules/@types")];
  const tsc = [join(CHECKOUT, "node_modules/.bin/tsc"), "--strict", "--module", "nodenext", ...types];
  box.run("env", "-C", folder, ...tsc, "program.mts");
  t.equal(box.run("env", "-C", folder, "node", "program.mjs"), "one\n");
}

const WAYS = {
  "a tarball": (box) => [pack(box).tarball],
  "a tarball, with install scripts off": (box) => [pack(box).tarball, "--ignore-scripts"],
  "a git URL": (box) => {
    const commit = "git init -q; git add -A; git -c user.name=test -c user.email=test@localhost commit -qm test";
    box.bash(`cd "$1"; ${commit}`, copyOfSource(box));
    return [`git+file://${box.path("source")}`];
  },
};

for (const [way, prepare] of Object.entries(WAYS)) {
  scenario(`from ${way}`, (t, box) => {
    install(box, ...prepare(box));
    checkLibrary(t, box);
    checkMounts(t, box, TRANSPORTS);
    t.ok(existsSync(box.path("prefix/bin/mount.evrfs")));
    t.ok(existsSync(box.path("prefix/lib/node_modules/evrfs/man/evrfs.1")));
  });
}

scenario("without the optional dependencies, what needs them says so", (t, box) => {
  const { tarball, paths } = pack(box);
  t.same(
    paths.filter((path) => /^(?:test|scripts|src)\/|fixture|\.test\./.test(path)),
    [],
  );
  // A global install ignores --omit.
  npm(box, "install", "--prefix", box.path("prefix"), "--omit=optional", tarball);
  box.env.PATH = `${box.path("prefix/node_modules/.bin")}:${box.env.PATH}`;
  forgeGame(box.data);
  checkMounts(t, box, ["kernel"]);
  failsWith(t, box.evrfs("mount", "data", "mnt", "--transport", "fuse-native"), "optional dependencies");
  failsWith(t, box.evrfs("ls", "data", "--codec", "portable"), "optional dependencies");
  t.match(box.json("doctor"), { ok: true });
});
