import { BASE, BLOCK, compress, forge, LANGUAGE, noise, pathOf } from "./forge.js";

/** Types without a known name. `NEGATIVE` sorts first as a signed number, and last as an unsigned one. */
export const [TYPE, NEGATIVE] = [0x100000000000000an, 0xf000000000000002n];
export const [DDS, DDS_DESCRIPTOR] = [0xbeac1969cb7b8861n, 0x4a4c32c49300b8a0n];

export const [ONE, TWO, EMPTY, LARGE] = [1n, 2n, 3n, 4n].map((file) => pathOf(TYPE, file));
export const OTHER = pathOf(NEGATIVE, 1n);
export const TRANSLATED = pathOf(TYPE, 2n, LANGUAGE);

export function smallFrames() {
  return [
    [
      [TYPE, 1n, "one\n"],
      [NEGATIVE, 1n, "other\n"],
      [TYPE, 3n, ""],
    ],
    [[TYPE, 2n, "two\n"]],
  ];
}

/** A base set with small, empty and large assets, and a language set that overrides one of them. */
export function forgeGame(root, { large = 3 * BLOCK + 17, ...options } = {}) {
  return {
    ...forge(root, [...smallFrames(), [[TYPE, 4n, noise(large)]]], options),
    ...forge(root, [[[TYPE, 2n, "deux\n"]]], { name: LANGUAGE }),
  };
}

function addPackage(tables, content) {
  const frame = compress(Buffer.from(content));
  const number = tables.packages.push(frame) - 1;
  tables.packageCount++;
  return tables.frames.push({ package: number, offset: 0, compressed: frame.length, length: content.length }) - 1;
}

const rowOf = (tables, file) => tables.rows.find((row) => row.type === TYPE && row.file === file);
const tweaked = (tweak) => (root) => forge(root, smallFrames(), { tweak });

/** What mod tools leave in sets. Each writes a set, and returns what it must read as. */
export const QUIRKS = {
  "unsorted rows": tweaked(({ rows }) => rows.reverse()),
  "a duplicate key": tweaked((tables) => tables.rows.unshift({ ...rowOf(tables, 2n), file: 1n })),
  "data frames after end rows": (root) => ({
    ...tweaked((tables) => Object.assign(rowOf(tables, 2n), { frame: addPackage(tables, "late"), size: 4 }))(root),
    [TWO]: Buffer.from("late"),
  }),
  "two end rows for a package": tweaked(({ frames }) => frames.push(frames.at(-1))),
  "an all-zero last row": tweaked(({ frames }) => frames.push({ package: 0, offset: 0, compressed: 0, length: 0 })),
  "a stale end-row offset": tweaked(({ frames }) => Object.assign(frames.at(-1), { offset: 3 })),
  "frames that no row uses": (root) => forge(root, [[[undefined, undefined, "dead"]], ...smallFrames()]),
  "a frame of several MB with many small assets": (root) =>
    forge(root, [Array.from({ length: 40 }, (_, file) => [TYPE, BigInt(file), noise(100_003, file)])]),
  "padding between assets": (root) =>
    forge(root, [smallFrames().flatMap((frame) => frame.flatMap((asset) => [[undefined, undefined, "pad"], asset]))]),
  "two rows sharing bytes": (root) => ({
    ...tweaked((tables) => Object.assign(rowOf(tables, 2n), { frame: 0, offset: 2, size: 5 }))(root),
    [TWO]: Buffer.from("e\noth"),
  }),
  "an empty metadata table": tweaked(({ metadata }) => metadata.splice(0)),
  "frames without a content size": (root) => forgeGame(root, { contentSize: false }),
  "frames with a checksum": (root) => forgeGame(root, { checksum: true }),
  "a wrong header length": tweaked((tables) => Object.assign(tables, { headerLength: 0x10000000 })),
  "spare capacity": tweaked((tables) => Object.assign(tables, { spareFrames: 11 })),
  "an empty asset on an end row": tweaked((tables) => Object.assign(rowOf(tables, 3n), { frame: 2 })),
  "Lone Echo 2's layout": (root) => forge(root, smallFrames(), { headerSize: 200, name: BASE }),
};
