import { readdirSync, readFileSync } from "node:fs";
import { posix } from "node:path";
import ts from "typescript";
import { expect, test } from "vitest";

/** A folder imports only from itself and those before it. */
const LAYERS = ["util", "archive", "media", "view", "store", "fs", "tasks", "serve", "index.ts", "cli", "web"];
const SOURCE = new URL("../src/", import.meta.url);

/** Static, dynamic and type imports alike, by path from src/. */
function importsOf(file, text) {
  const specifiers = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  const own = specifiers.filter((specifier) => specifier.startsWith("."));
  return own.map((specifier) => posix.join(posix.dirname(file), specifier).replace(/\.js$/, ".ts"));
}

function graphOf(texts) {
  return new Map(Object.entries(texts).map(([file, text]) => [file, importsOf(file, text)]));
}

function layerOf(file) {
  return LAYERS.indexOf(file.split("/")[0]);
}

function upwardImports(graph) {
  return [...graph].flatMap(([file, imports]) =>
    imports.filter((target) => layerOf(target) > layerOf(file)).map((target) => `${file} > ${target}`),
  );
}

function circles(graph) {
  const [found, visited] = [[], new Set()];
  const visit = (file, trail) => {
    if (trail.includes(file)) found.push([...trail.slice(trail.indexOf(file)), file].join(" > "));
    if (visited.has(file)) return;
    visited.add(file);
    for (const target of graph.get(file) ?? []) visit(target, [...trail, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return found;
}

const files = readdirSync(SOURCE, { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => file.match(/\.tsx?$/));
const source = graphOf(
  Object.fromEntries(files.map((file) => [file.replace(/x$/, ""), readFileSync(new URL(file, SOURCE), "utf8")])),
);

test("every source file is in a layer, and imports none above its own", () => {
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(upwardImports(source)).toEqual([]);
});

test("no files import each other in a circle", () => {
  expect(circles(source)).toEqual([]);
});

test.each([
  'import { b } from "../store/b.js";',
  'import type { B } from "../store/b.js";',
  'export * from "../store/b.js";',
  'const load = () => import("../store/b.js");',
  'type B = import("../store/b.js").B;',
])("both checks see %s", (line) => {
  const graph = graphOf({ "view/a.ts": line, "store/b.ts": 'import "../view/a.js";' });
  expect(upwardImports(graph)).toEqual(["view/a.ts > store/b.ts"]);
  expect(circles(graph)).toEqual(["view/a.ts > store/b.ts > view/a.ts"]);
});
