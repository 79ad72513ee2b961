// Compiles src/ into dist/ and writes the man page. It is JavaScript because it runs before anything is compiled.

import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, realpathSync, rmSync, unlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const TSC = "node_modules/typescript/bin/tsc";
const node = (args, stdout = 2) => execFileSync(process.execPath, args, { stdio: ["ignore", stdout, "inherit"] });

/**
 * For `npm install -g <git URL>`, npm prepares a temporary clone with an `npm install` that inherits `-g`. That
 * installs no compiler, and links the clone, which is about to be deleted, where the package should go.
 */
function repairGlobalGitInstall() {
  const { npm_config_global: global, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: fromGit } = process.env;
  if (global !== "true" || !fromGit || !prefix) return;
  const target = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "evrfs");
  if (lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink() && realpathSync(target) === realpathSync(".")) {
    unlinkSync(target);
    mkdirSync(target);
  }
}

repairGlobalGitInstall();
if (!existsSync(TSC)) node([process.env.npm_execpath, "ci", "--global=false", "--include=dev", "--ignore-scripts"]);
rmSync("dist", { recursive: true, force: true });
node([TSC]);
mkdirSync("man", { recursive: true });
writeFileSync("man/evrfs.1", node(["bin/evrfs.js", "man"], "pipe"));
