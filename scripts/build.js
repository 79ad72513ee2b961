// Compiles src/ into dist/ and writes the man page. It is JavaScript because it runs before anything is compiled.

import { execFileSync } from "node:child_process";
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";

/** These load only what a command needs. */
const SPLIT = ["index", "cli/main", "cli/mount-helper", "cli/launcher"];
/** These need nearly all that they import, and start sooner from one file. */
const WHOLE = [
  "serve/mount/daemon",
  "archive/cache/decoder-thread",
  "tasks/unpack/batch-thread",
  "tasks/grep/grep-thread",
  "media/texture/threads/texture-thread",
];
const TSC = "node_modules/typescript/bin/tsc";
const node = (args, stdout = 2) => execFileSync(process.execPath, args, { stdio: ["ignore", stdout, "inherit"] });

/**
 * For `npm install -g <git URL>`, npm prepares a temporary clone with an `npm install` that inherits `-g`. That
 * installs no compiler. It also sets aside the folder that the real install is filling, and links the clone there.
 */
function repairGlobalGitInstall() {
  const { npm_config_global: global, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: fromGit } = process.env;
  if (global !== "true" || !fromGit || !prefix) return;
  const packages = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules");
  const target = join(packages, "evrfs");
  const setAside = readdirSync(packages).find((name) => name.startsWith(".evrfs-"));
  if (!setAside || !lstatSync(target).isSymbolicLink() || realpathSync(target) !== realpathSync(".")) return;
  unlinkSync(target);
  renameSync(join(packages, setAside), target);
  // Whatever the real install unpacked in the meantime went through the link.
  if (existsSync("node_modules")) cpSync("node_modules", join(target, "node_modules"), { recursive: true });
}

repairGlobalGitInstall();
if (!existsSync(TSC)) node([process.env.npm_execpath, "ci", "--global=false", "--include=dev", "--ignore-scripts"]);
rmSync("dist", { recursive: true, force: true });
node([TSC, "--emitDeclarationOnly", "--outDir", "dist/types"]);

// Node takes most of a millisecond to load a module, so ours are joined into a few. Dependencies stay packages.
const { build } = await import("esbuild");
for (const entries of [SPLIT, WHOLE]) {
  await build({
    entryPoints: entries.map((path) => `src/${path}.ts`),
    entryNames: "[name]",
    outdir: "dist",
    bundle: true,
    splitting: entries === SPLIT,
    packages: "external",
    platform: "node",
    format: "esm",
    target: "node20",
  });
}

// The page needs nothing but these files, so Preact is bundled into it, with its licence.
await build({
  entryPoints: ["page.tsx", "page.css", "index.html", "icon.svg"].map((name) => `src/web/${name}`),
  outdir: "dist/web",
  loader: { ".html": "copy", ".svg": "copy" },
  banner: { js: `/*! Includes Preact.\n${readFileSync("node_modules/preact/LICENSE", "utf8")}*/` },
  bundle: true,
  minify: true,
  format: "esm",
});

mkdirSync("man", { recursive: true });
writeFileSync("man/evrfs.1", node(["bin/evrfs.js", "man"], "pipe"));
