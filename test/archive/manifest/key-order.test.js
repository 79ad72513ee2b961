import fc from "fast-check";
import { expect, test } from "vitest";
import { uniqueInKeyOrder } from "../../../src/archive/manifest/asset-index.ts";
import { runs } from "../../support/runs.js";

test("rows come in signed key order, the later of two counting, however much of the table is sorted", () => {
  const files = fc.array(fc.bigInt(-20n, 20n), { maxLength: 30 });
  const ascending = (a, b) => Number(a - b);
  const property = fc.property(files, files, (head, tail) => {
    const all = [...[...new Set(head)].sort(ascending), ...tail];
    const table = new Int32Array(BigInt64Array.from(all.flatMap((file) => [7n, file])).buffer);
    expect([...uniqueInKeyOrder(table, 4)]).toEqual(
      [...new Set(all)].sort(ascending).map((file) => all.lastIndexOf(file)),
    );
  });
  fc.assert(property, runs(500));
});
