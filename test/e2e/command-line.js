import { randomBytes } from "node:crypto";
import { existsSync, mkdirSync, readdirSync } from "node:fs";
import { gameFiles, writeTree } from "../support/files.js";
import { BASE, contents, hex, noise } from "../support/forge.js";
import { CHECKOUT, until } from "../support/sandbox.js";
import { AS_ROOT, failsWith, sameFiles, scenario } from "../support/scenario.js";
import { forgeGame, LARGE, ONE, TYPE } from "../support/sets.js";

/** Takes long enough at level 19 to be interrupted. */
function slowMod(box) {
  const files = Array.from({ length: 24 }, (_, file) => [`${hex(TYPE)}/0xa${file}`, noise(2e6, file)]);
  writeTree(box.path("mod"), Object.fromEntries(files));
}

scenario("exit codes, and a stack trace only with --debug", (t, box) => {
  forgeGame(box.data);
  failsWith(t, box.evrfs("exrtact"), 'Did you mean "extract"?', 2);
  failsWith(t, box.evrfs("cat", "data", `${ONE}0`), "nothing matches");
  t.match(box.evrfs("ls", "nowhere", "--debug").stderr, /\n +at /);
  t.same(box.evrfs("diff", "data", "data"), { status: 0, stdout: "", stderr: "" });
  t.match(box.evrfs("mount", "--help"), { status: 0, stdout: /--cache-size[\s\S]*Examples:/ });
});

scenario("a closed pipe is no error, and a slow one loses nothing", (t, box) => {
  const assets = forgeGame(box.data);
  t.equal(box.bash('evrfs cat data "$1" 2>errors | head -c 1 | wc -c; cat errors', LARGE), "1\n");
  t.equal(Number(box.bash('evrfs cat data "$1" | (sleep 1; wc -c)', LARGE)), assets[LARGE].length);
});

scenario("no name puts a control character on the terminal", (t, box) => {
  forgeGame(box.data);
  writeTree(box.path("mod"), { [ONE]: "x", "\x1b[2Jreadme": "" });
  const { stdout } = box.evrfs("apply", "mod", "data");
  t.match(stdout, "\\u001b[2Jreadme");
  t.notOk(stdout.includes("\x1b"));
});

scenario("commands without a mount load no FUSE, and work without koffi", (t, box) => {
  const assets = forgeGame(box.data);
  const refuse = `const Module = require("node:module"), load = Module._load;
    Module._load = (name, ...rest) => { if (/koffi|fuse/.test(name)) throw new Error("absent"); return load(name, ...rest); };`;
  writeTree(box.folder, { "refuse.cjs": refuse, [`mod/${ONE}`]: "modded" });
  const commands = ["apply mod data", "verify data", "extract data out", "compact data --output clean", "undo data"];
  for (const command of commands) box.run("node", "-r", "./refuse.cjs", ".bin/evrfs", ...command.split(" "));
  sameFiles(t, contents(box.path("clean")), { ...assets, [ONE]: "modded" });
});

for (const [command, begun] of [
  [`build mod new --set ${BASE}`, "new"],
  ["apply mod data", "data/.evrfs/history/1"],
]) {
  scenario(`Ctrl-C during ${command} leaves no half-written set`, async (t, box) => {
    forgeGame(box.data);
    slowMod(box);
    const stock = gameFiles(box.data);
    const child = box.start("evrfs", ...command.split(" "), "--level", "19");
    await until(() => existsSync(box.path(begun)));
    child.kill("SIGINT");
    t.match(await child.finished, { signal: "SIGINT", said: "interrupted" });
    t.notOk(existsSync(box.path(begun)));
    sameFiles(t, gameFiles(box.data), stock);
  });
}

scenario("progress shows on a terminal only", (t, box) => {
  slowMod(box);
  const command = (data) => `evrfs build mod ${data} --set mine --level 19`;
  t.match(box.run("script", "-qec", command("first"), "/dev/null"), /Building \[.*\] \d+% .*iB\/s, \d+ s left/);
  t.match(box.attempt(command("second").split(" ")).stderr, /^warning: evrfs knows no type [^\n\r]*\n$/);
});

scenario("discard asks on a terminal", (t, box) => {
  forgeGame(box.data);
  box.mount("--write", "--no-repack");
  writeTree(box.mnt, { [ONE]: randomBytes(9) });
  box.unmount();
  for (const [answer, left] of [
    ["n\n", 1],
    ["y\n", 0],
  ]) {
    t.match(box.attempt(["script", "-qec", "evrfs discard data", "/dev/null"], { input: answer }).stdout, "[y/N]");
    t.equal(box.json("status", "data").pending.changed.length, left);
  }
});

scenario(
  "extract checks for space first",
  (t, box) => {
    forgeGame(box.data);
    mkdirSync(box.path("small"));
    box.run("mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", "small");
    failsWith(t, box.evrfs("extract", "data", "small"), "not enough space");
    t.same(readdirSync(box.path("small")), []);
  },
  AS_ROOT,
);

scenario("the man page renders, with every command", (t, box) => {
  const { stdout, stderr } = box.attempt(["man", "--warnings", "-l", `${CHECKOUT}/man/evrfs.1`]);
  const commands = [...box.run("evrfs", "--help").matchAll(/^ {2}evrfs (\w+) {2}/gm)].map(([, name]) => name);
  t.ok(commands.length > 20);
  t.same([commands.filter((name) => !stdout.includes(`   evrfs ${name}`)), stderr], [[], ""]);
});

scenario("completions work in bash and fish, and load in zsh", (t, box) => {
  const inBash = 'source <(evrfs completions bash); COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))';
  const complete = (...words) =>
    box.bash(`${inBash}; _evrfs evrfs "\${@: -1}" "\${@: -2:1}"; echo "\${COMPREPLY[*]}"`, ...words);
  t.equal(complete("evrfs", "un"), "unmount undo\n");
  t.equal(complete("evrfs", "mount", "--wr"), "--write\n");
  t.equal(complete("evrfs", "mount", "--naming", "h"), "hex\n");
  t.match(box.run("fish", "-c", "evrfs completions fish | source; complete -C 'evrfs mount --wr'"), /^--write\t/);
  const inZsh = "autoload compinit; compinit -uD; source <(evrfs completions zsh); echo $_comps[evrfs]";
  t.equal(box.run("zsh", "-fc", inZsh), "_evrfs\n");
});
