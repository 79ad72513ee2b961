import { join } from "node:path";
import { expect, test } from "vitest";
import { locateData } from "../../../src/archive/data-folder.ts";
import { apply } from "../../../src/index.ts";
import { Store } from "../../../src/store/store.ts";
import { undo } from "../../../src/tasks/undo.ts";
import { using } from "../../../src/util/task.ts";
import { readTree } from "../../support/files.js";
import { contents, pathOf } from "../../support/forge.js";
import { bytesOf, expectRefusal, modFolder } from "../../support/mods.js";
import { scratch } from "../../support/scratch.js";
import { objections } from "../../support/second-opinion.js";
import { EMPTY, forgeGame, ONE, OTHER, TWO, TYPE } from "../../support/sets.js";

const NEW = pathOf(TYPE, 0xan);

function game() {
  const data = scratch();
  const stock = forgeGame(data);
  const applied = (mods, options) =>
    apply(
      Object.entries(mods).map(([name, files]) => modFolder(files, name)),
      data,
      { naming: "hex", ...options },
    );
  return { data, stock, applied, has: (files) => expect(contents(data)).toEqual({ ...stock, ...bytesOf(files) }) };
}

test("each mod is an entry of its own, the later wins, and a dry run tells the same", async () => {
  const { data, stock, applied, has } = game();
  await applied({ old: { [EMPTY]: "old" } });
  const mods = {
    red: { [ONE]: "red", [TWO]: "red", [NEW]: "red", [OTHER]: "both" },
    blue: { [ONE]: "blue", [TWO]: stock[TWO], [EMPTY]: "blue", [OTHER]: "both" },
  };
  const before = readTree(data);
  const dry = await applied(mods, { dryRun: true });
  expect(readTree(data)).toEqual(before);
  const real = await applied(mods);
  for (const result of [dry, real]) {
    expect(result.mods).toMatchObject([
      { name: "red", added: [NEW], overlaps: [] },
      { name: "blue", changed: [ONE, TWO, EMPTY], unchanged: [OTHER] },
    ]);
    expect(result.mods[1].overlaps).toMatchObject([
      { name: "old", paths: [EMPTY] },
      { name: "red", paths: [ONE, TWO] },
    ]);
    expect([result.changed.sort(), result.added, result.unchanged]).toEqual([[ONE, TWO, EMPTY, OTHER], [NEW], []]);
  }
  expect([real.mods.map(({ entry }) => entry), objections(data)]).toEqual([[2, 3], []]);
  has({ ...mods.red, ...mods.blue });
  await undo(data, { entry: "red" });
  has(mods.blue);
});

test("one bad mod stops them all", async () => {
  const { data, applied } = game();
  await expectRefusal(data, () => applied({ good: { [ONE]: "x" }, bad: { "readme.md": "" } }), /bad holds no assets/);
});

test("options that contradict each other, and a zip in the data's place, are wrong usage", async () => {
  const { data, applied } = game();
  const [mods, folder] = [{ red: { [ONE]: "x" } }, join(scratch(), "out")];
  await expectRefusal(data, () => applied(mods, { replace: true, output: folder }), "--replace takes entries out");
  await expectRefusal(data, () => applied(mods, { pack: folder, output: folder }), "not both");
  await expectRefusal(data, () => apply(data, "mod.zip"), "Give the mods first");
});

test("the same name stacks, unless it replaces", async () => {
  const { data, applied, has } = game();
  await applied({ red: { [ONE]: "1", [NEW]: "1" }, blue: { [OTHER]: "blue" } });
  await applied({ red: { [TWO]: "2" } });
  has({ [ONE]: "1", [NEW]: "1", [TWO]: "2", [OTHER]: "blue" });
  await expectRefusal(data, () => applied({ red: { "readme.md": "" } }, { replace: true }), "holds no assets");
  // The new version only leaves files out.
  for (const dryRun of [true, false])
    expect((await applied({ red: { [TWO]: "2" } }, { replace: true, dryRun })).mods[0].replaced).toEqual([1, 3]);
  has({ [TWO]: "2", [OTHER]: "blue" });
  await applied({ "red-v4": { [ONE]: "4" } }, { replace: true, name: "red" });
  has({ [ONE]: "4", [OTHER]: "blue" });
});

test("several mods go into one output folder", async () => {
  const { data, stock, applied } = game();
  const [before, output] = [readTree(data), join(scratch(), "out")];
  await applied({ red: { [ONE]: "red", [TWO]: "red" }, blue: { [ONE]: "blue" } }, { output });
  expect([readTree(data), contents(output)]).toEqual([
    before,
    { ...stock, ...bytesOf({ [ONE]: "blue", [TWO]: "red" }) },
  ]);
});

test("it works on a store that the caller holds, and tells its listeners", async () => {
  const { data, applied, has } = game();
  await using(Store.begin(locateData(data), undefined, {}), async (store) => {
    let commits = 0;
    store.onCommit(async () => void commits++);
    await applied({ red: { [ONE]: "red" } }, { store });
    const { added } = await applied({ blue: { "CJsonResourceWin10/fresh": "" } }, { store });
    expect([commits, added]).toEqual([2, ["r14netclient/CJsonResourceWin10/fresh"]]);
    await applied({ blue: { [TWO]: "blue" } }, { store, replace: true });
  });
  has({ [ONE]: "red", [TWO]: "blue" });
});
