import { expect, test } from "vitest";
import { COMMANDS } from "../../src/cli/commands/index.ts";
import { parseSize } from "../../src/cli/options.ts";
import { parseCommandLine } from "../../src/cli/parse.ts";
import { UsageError } from "../../src/util/errors.ts";

test.each([
  ["512K", 524_288],
  ["256MiB", 2 ** 28],
  ["1G", 2 ** 30],
  ["1.5 mb", 1_572_864],
  ["7", 7],
])("%s is %i bytes", (text, bytes) => expect(parseSize(text)).toBe(bytes));

test("operands stay text", async () => {
  const { args } = await parseCommandLine(["cat", "007", "-4707359568332879775/1", "1e3", "--", "--odd"]);
  expect(args).toMatchObject({ data: "007", path: ["-4707359568332879775/1", "1e3", "--odd"] });
});

test.each(["help", "true", "false", "completion"])("%s is an operand like any other", async (word) => {
  expect((await parseCommandLine(["hash", "--json", word])).args).toMatchObject({ json: true, name: [word] });
});

test.each([
  ["help", "evrfs <command>"],
  ["-h", "evrfs <command>"],
  ["help compact", "evrfs compact <data>"],
  ["discard -yh data", "evrfs discard <data>"],
  ["--codec portable compact --help", "evrfs compact <data>"],
])("%j asks for help", async (line, start) => {
  expect(await parseCommandLine(line.split(" "))).toMatch(new RegExp(`^${start}`));
});

test("an empty operand is wrong usage, not a wildcard", () =>
  expect(parseCommandLine(["discard", "data", ""])).rejects.toThrow("<path> is empty"));

test("quotes in a value are part of it", async () => {
  const { args } = await parseCommandLine(["mount", "--names='a'", '--output="b"', "--set", "'c'", "'data'", "mnt"]);
  expect(args).toMatchObject({ names: ["'a'"], output: '"b"', set: ["'c'"], data: "'data'" });
});

test("repeatable options do not swallow operands", async () => {
  const { args } = await parseCommandLine("mount --set a --set b -o ro -wf data mnt".split(" "));
  expect(args).toMatchObject({
    set: ["a", "b"],
    options: ["ro"],
    write: true,
    foreground: true,
    data: "data",
    mountpoint: "mnt",
  });
});

test.each([
  ["", "give a command"],
  ["muont a b", 'Did you mean "mount"?'],
  ["mount a", "<mountpoint> is missing"],
  ["mount a b c", 'unexpected argument "c"'],
  ["mount a b --wirte", 'Did you mean "--write"?'],
  ["mount a b --naming octal", 'not "octal"'],
  ["mount a b --transport kernal", 'Did you mean "kernel"?'],
  ["mount a b --set", "Not enough arguments following: set"],
  ["mount a b --output --write", "Not enough arguments following: output"],
  ["mount a b --cache-size lots", "not a size"],
  ["repack a --level 23", "1 to 22"],
  ["compact a", "--output is missing"],
])("%j is wrong usage", async (line, message) => {
  const parsing = parseCommandLine(line.split(" ").filter(Boolean));
  await expect(parsing).rejects.toThrow(message);
  await expect(parsing).rejects.toBeInstanceOf(UsageError);
});

test.each(COMMANDS.flatMap(({ name, examples }) => examples.map(([line]) => [line, name])))(
  "the example %j parses",
  async (line, name) => {
    expect((await parseCommandLine(line.split(" "))).command.name).toBe(name);
  },
);
