import { defineCommand } from "../command.js";
import { JSON_OUTPUT } from "../options.js";
import { report, table } from "../output.js";

export const hash = defineCommand(
  {
    name: "hash",
    summary: "Print the symbols of names",
    operands: { name: { count: "some", describe: "A set's, a type's or a file's name" } },
    options: JSON_OUTPUT,
    examples: [["hash mpl_arena_a", "Get a name's symbol in hex and in decimal"]],
  },
  async (args) => {
    const { hashName, toDecimal, toHex } = await import("../../archive/symbol.js");
    const symbols = args.name.map((name) => ({ name, hex: toHex(hashName(name)), decimal: toDecimal(hashName(name)) }));
    report(args, symbols, () =>
      table(
        symbols.map(({ name, hex, decimal }) => [hex, decimal, name]),
        "lr",
      ),
    );
  },
);
