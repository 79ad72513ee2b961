// Prints the licences of all that the download holds: `licences.ts <app folder> <Node's licence>`.

import { existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";

/** These are compiled into the page, and so not installed. */
const BUNDLED = ["node_modules/preact"];
/** sharp's libvips is under the LGPL, but comes without its text. */
const GNU_LICENCES = ["LGPL-3", "GPL-3"].map((name) => `/usr/share/common-licenses/${name}`);
const LICENCE_FILE = /^(?:licen[cs]e|copying|notice)|^third.party/i;

function section(title: string, text: string): string {
  return `${"=".repeat(100)}\n${title}\n\n${text.trim()}\n\n`;
}

function sectionOf(folder: string): string {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((path) => !/node_modules/.test(path));
  const licences = paths.filter((path) => LICENCE_FILE.test(basename(path)));
  // A package of binaries lists the licences of what it was built from in its README.
  const isBinary = paths.some((path) => path.endsWith(".dll"));
  const files = [...licences, ...paths.filter((path) => isBinary && path === "README.md")];
  if (license === undefined && files.length === 0) throw new Error(`${name} states no licence`);
  const texts = files.map((path) => `--- ${path}\n\n${readFileSync(join(folder, path), "utf8")}`);
  return section(`${name} ${version} (${license})`, texts.join("\n"));
}

const [app, nodeLicence] = process.argv.slice(2);
if (app === undefined || nodeLicence === undefined) throw new Error("Usage: licences.ts <app> <Node's licence>");
const { packages } = JSON.parse(readFileSync(join(app, "node_modules/.package-lock.json"), "utf8"));
const installed = Object.keys(packages).map((path) => join(app, path));
process.stdout.write(
  [
    section("evrfs", readFileSync("LICENSE", "utf8")),
    section("Node.js", readFileSync(nodeLicence, "utf8")),
    ...[...installed.filter(existsSync), ...BUNDLED].map(sectionOf),
    ...GNU_LICENCES.map((path) => section(`GNU ${basename(path)}`, readFileSync(path, "utf8"))),
  ].join(""),
);
