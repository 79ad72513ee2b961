import { expect, test } from "vitest";
import { fromDecimal, fromHex, fromLooseHex, hashName, toDecimal, toHex } from "../../src/archive/symbol.ts";

test.each([
  ["r14netclient", "48037dc70b0ecab2"],
  ["r14netclient_en_US", "2b47aab238f60515"],
  ["r16netclient", "6242ff7e5bc499ee"],
  ["r16netclient_en_US", "ff715342fa4b2d8f"],
  ["CGTextureResourceWin10GPU", "beac1969cb7b8861"],
  ["RawTexturePackfileWin10", "ae49fad43254367a"],
  ["mpl_arena_a", "576ed3f8428ebc4b"],
  ["rwd_tint_0019", "74d228d09dc5dd8f"],
  ["", "ffffffffffffffff"],
])("%j hashes to %s", (name, symbol) => {
  expect(toHex(hashName(name))).toBe(symbol);
});

test("only A to Z are lowered", () => {
  expect(hashName("MPL_Arena_A")).toBe(hashName("mpl_arena_a"));
  expect(hashName("É")).not.toBe(hashName("é"));
});

test("decimals are shown signed, and read signed or unsigned", () => {
  expect(toDecimal(0xbeac1969cb7b8861n)).toBe("-4707359568332879775");
  expect(fromDecimal("-4707359568332879775")).toBe(0xbeac1969cb7b8861n);
  expect(fromDecimal("13739384505376671841")).toBe(0xbeac1969cb7b8861n);
});

test.each(["18446744073709551616", "-9223372036854775809", "007", "-0", "1e3", ""])(
  "%j is no decimal symbol",
  (text) => {
    expect(fromDecimal(text)).toBeUndefined();
  },
);

test("hex is strict in a mount, and loose where people type it", () => {
  expect([fromHex("00000000000000Ff"), fromHex("ff"), fromLooseHex("0xFF")]).toEqual([255n, undefined, 255n]);
});
