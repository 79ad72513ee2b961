import { expect, test } from "vitest";
import { asMeant } from "../../src/cli/windows-words.ts";

test.each([
  ["'*.dds'", "*.dds"],
  ["'r14netclient/CJsonResourceWin10'", "r14netclient/CJsonResourceWin10"],
  ["'word'", "'word'"],
  ["it's/Bob's", "it's/Bob's"],
  ['say "hello"', 'say "hello"'],
  ['.\\Echo VR"', ".\\Echo VR"],
  ['C:\\Echo VR"', "C:\\Echo VR"],
  ["\\\\?\\C:\\Echo", "C:\\Echo"],
  ["--output=\\\\?\\c:\\out", "--output=c:\\out"],
  ["\\\\?\\UNC\\server\\share\\Echo", "\\\\server\\share\\Echo"],
  ["\\\\?\\Volume{1}\\Echo", "\\\\?\\Volume{1}\\Echo"],
])("on Windows alone, %s means %s", (typed, meant) => {
  expect(asMeant(typed, "win32")).toBe(meant);
  expect(asMeant(typed, "linux")).toBe(typed);
});
