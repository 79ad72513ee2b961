// Compiles src/ into dist/ and writes the man page. It is JavaScript because it runs before anything is compiled.

import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";

const node = (...args) => execFileSync(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript/bin/tsc"], { stdio: "inherit" });
mkdirSync("man", { recursive: true });
writeFileSync("man/evrfs.1", node("bin/evrfs.js", "man"));
