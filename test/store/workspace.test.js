import { cpSync, linkSync, readFileSync, renameSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { apply } from "../../src/index.ts";
import { discard, repack } from "../../src/tasks/editing.ts";
import { status } from "../../src/tasks/status.ts";
import { redo, restore, undo } from "../../src/tasks/undo.ts";
import { Driver } from "../support/driver.js";
import { readTree, writeTree } from "../support/files.js";
import { BASE, contents, pathOf } from "../support/forge.js";
import { textOfJsonAsset } from "../support/forge-media.js";
import { JSON_TYPE, symbolOf } from "../support/media-game.js";
import { scratch } from "../support/scratch.js";
import { forgeGame, ONE, TWO } from "../support/sets.js";

const COMMANDS = [
  Driver.editable,
  repack,
  discard,
  undo,
  restore,
  (data) => apply(writeTree(scratch(), { [ONE]: "x" }), data),
];

async function withHistoryAndEdits() {
  const data = scratch();
  forgeGame(data, { large: 10 });
  await Driver.edit(data, { [TWO]: "packed" });
  await Driver.edit(data, { [ONE]: "pending" }, { ending: "keep" });
  return data;
}

test("a folder of format version 1 opens whole", async () => {
  const data = scratch();
  cpSync(fileURLToPath(new URL("../fixtures/format-1", import.meta.url)), data, { recursive: true });
  const at = (name) => `r14netclient/CJsonResourceWin10/${name}`;
  const texts = async (driver) => {
    const tree = await driver.tree();
    await driver.end("keep");
    return Object.fromEntries(Object.entries(tree).map(([path, bytes]) => [path.slice(at("").length), String(bytes)]));
  };
  const shown = async (open) => texts(await open(data, { naming: "names" }));

  expect(await status(data)).toMatchObject({
    pending: { changed: [at("first")], added: [at("pending_name")], removed: [at("second")] },
    unfinished: [at("first")],
    scratch: [at("notes.tmp")],
    history: [{ state: "packed" }, { state: "undone" }, { state: "packed" }],
  });
  const edited = { first: "pending", packed_name: "added by repack 3", pending_name: "new" };
  expect(await shown(Driver.editable)).toEqual({ ...edited, "notes.tmp": "scratch" });
  await repack(data);
  expect(await shown(Driver.readOnly)).toEqual(edited);
  await undo(data);
  expect(await shown(Driver.readOnly)).toEqual({
    first: "repack 1",
    second: "stock",
    packed_name: "added by repack 3",
  });
  await restore(data);
  expect(await shown(Driver.readOnly)).toEqual({ first: "stock", second: "stock" });
  expect(readFileSync(join(data, "packages", `${BASE}_1`), "utf8")).toBe("displaced");
});

test("a folder of format version 2 opens whole", async () => {
  const data = scratch();
  cpSync(fileURLToPath(new URL("../fixtures/format-2", import.meta.url)), data, { recursive: true });
  const at = (name) => `r14netclient/CScriptResourceWin10/${name}`;
  const packed = () => {
    const assets = contents(data);
    const json = (name) => [name, textOfJsonAsset(assets[pathOf(JSON_TYPE, symbolOf(name))])];
    const script = (name) => [name, assets[pathOf(symbolOf("CScriptResourceWin10"), symbolOf(name))]?.toString()];
    const scripts = ["first", "second", "third", "packed_name", "pending_name"].map(script);
    return Object.fromEntries([...scripts, ...["settings", "arena"].map(json)]);
  };

  expect(await status(data)).toMatchObject({
    pending: {
      changed: [at("second"), "r14netclient/json/arena.json"],
      added: [at("pending_name")],
      removed: [at("third")],
    },
    unfinished: [],
    scratch: [at("Notes.tmp")],
    entries: [
      { name: "fast", state: "on" },
      { name: "red", state: "off" },
      { name: "blue", state: "on" },
    ],
  });
  const driver = await Driver.editable(data, { naming: "names" });
  expect(String(await driver.readFile(at("Notes.tmp")))).toBe("scratch");
  expect(String(await driver.readFile(at("packed_name")))).toBe("blue");
  await driver.end("repack");

  const text = "stock\r\n";
  const stock = { first: text, second: text, third: text, settings: '{"speed":1}', arena: '{"goals":1}' };
  const edits = { second: "pending\r\n", third: undefined, pending_name: "new", arena: '{"goals":3.0}' };
  expect(packed()).toEqual({ ...stock, ...edits, settings: '{"speed":2}', packed_name: "blue" });
  await redo(data, { entry: "red" });
  await undo(data, { entry: "fast" });
  expect(packed()).toEqual({ ...stock, ...edits, first: "red", packed_name: "blue" });
  await restore(data);
  expect(packed()).toEqual(stock);
});

test("a newer format is refused without being touched", async () => {
  const data = await withHistoryAndEdits();
  const before = readTree(writeTree(data, { ".evrfs/format.json": '{"version": 3}', ".evrfs/tmp/x": "" }));
  for (const command of [...COMMANDS, status]) await expect(command(data)).rejects.toThrow("format version 3");
  expect(readTree(data)).toEqual(before);
});

test.each(["", "lock", "overlay", `overlay/${ONE}`, "history", "history/1/old", "history/1/record.json"])(
  "a link at .evrfs/%s leads nowhere",
  async (part) => {
    const [data, outside] = [await withHistoryAndEdits(), scratch()];
    renameSync(join(data, ".evrfs", part), join(outside, "target"));
    symlinkSync(join(outside, "target"), join(data, ".evrfs", part).replace(/\/$/, ""));
    const before = readTree(outside);
    for (const command of COMMANDS) await expect(command(data)).rejects.toThrow("is a link");
    expect(readTree(outside)).toEqual(before);
  },
);

test("a link that appears under a running mount is not followed", async () => {
  const [data, outside] = [await withHistoryAndEdits(), scratch()];
  const driver = await Driver.editable(data);
  rmSync(join(data, ".evrfs/overlay"), { recursive: true });
  symlinkSync(outside, join(data, ".evrfs/overlay"));
  await expect(driver.writeFile(TWO, "x")).rejects.toThrow("through a link");
  await driver.end("keep");
  expect(readTree(outside)).toEqual({});
});

test("a hard link in the overlay does not carry a write outside", async () => {
  const [data, outside] = [await withHistoryAndEdits(), scratch()];
  linkSync(join(data, ".evrfs/overlay", ONE), join(outside, "copy"));
  await Driver.edit(data, { [ONE]: "changed" });
  expect([String(readTree(outside).copy), String(contents(data)[ONE])]).toEqual(["pending", "changed"]);
});

test("a recorded name cannot climb out", async () => {
  const data = await withHistoryAndEdits();
  await discard(data);
  const record = join(data, ".evrfs/history/1/record.json");
  writeFileSync(record, readFileSync(record, "utf8").replace(BASE, "../../outside"));
  await expect(undo(data)).rejects.toThrow("record.json is damaged");
});

test("a command waits for a running one", async () => {
  const data = await withHistoryAndEdits();
  const first = await Driver.editable(data);
  const waiting = new Promise((onWarning) => {
    first.second = repack(data, { onWarning, naming: "hex" });
  });
  expect(await waiting).toContain(`waiting for process ${process.pid}`);
  await first.end("keep");
  expect((await first.second).changed).toEqual([ONE]);
});
