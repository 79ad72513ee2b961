import { expect, test } from "vitest";
import { copyInto, copyOf } from "../../src/util/bytes.ts";

const shared = Buffer.from(new SharedArrayBuffer(12)).fill("abcdefghijkl");

test.each([0, 1, 2, 9])("%i bytes of shared memory are copied, and no others", (length) => {
  const [source, target] = [shared.subarray(3, 3 + length), Buffer.alloc(11, ".")];
  const text = "defghijkl".slice(0, length);
  expect([copyInto(target, source, 1), String(target)]).toEqual([length, `.${text}`.padEnd(11, ".")]);
  expect(String(copyOf(source))).toBe(text);
  expect(copyOf(source).buffer).not.toBe(shared.buffer);
});

test("a source that does not fit is refused", () => {
  expect(() => copyInto(Buffer.alloc(12), shared, 1)).toThrow(RangeError);
});
