import { expect, test } from "vitest";
import { ReadAhead } from "../../src/view/raw/read-ahead.ts";

/** Reads one-byte files to their ends, and returns for each read the files that it had decoded ahead. */
function guessesFor(order) {
  const set = { manifest: { size: () => 1 } };
  const files = { set, rows: Uint32Array.from({ length: 20 }, (_, row) => row) };
  const guessed = [];
  const ahead = new ReadAhead({ prepare: (_, row) => guessed.push(row) > 0 });
  return order.map((position) => {
    ahead.note(files, position, 0, 1);
    return guessed.splice(0);
  });
}

test("a scan in either direction is decoded ahead", () => {
  expect(guessesFor([0, 1, 2])).toEqual([[], [2, 3, 4, 5, 6, 7], [8]]);
  expect(guessesFor([19, 18, 17])).toEqual([[], [17, 16, 15, 14, 13, 12], [11]]);
});

test("files that finish out of order do not turn a scan back over what it has read", () => {
  expect(guessesFor([0, 1, 2, 4, 3, 6, 5]).flat()).toEqual([2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]);
});

test("a second scan, after the kernel has dropped its pages, is decoded ahead again", () => {
  const all = Array.from({ length: 20 }, (_, position) => position);
  expect(guessesFor([...all, 0, 1]).at(-1)).toEqual([2, 3, 4, 5, 6, 7]);
});
