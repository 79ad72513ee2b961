import { expect, test } from "vitest";
import { Cursor } from "../../../src/archive/cache/cursor.ts";
import { localPass } from "../../../src/archive/cache/pass.ts";

test("a reader is told when there is no memory for its chunk, and is not left waiting", async () => {
  const store = {
    allocate() {
      throw new RangeError("allocation failed");
    },
  };
  const cursor = new Cursor({ length: 2 ** 30 }, localPass({}), store, () => {});
  await expect(cursor.waitFor(3, () => {})).rejects.toThrow("allocation failed");
});
