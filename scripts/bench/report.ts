import type { Sets } from "./sets.js";

export interface Context {
  readonly sets: Sets;
  readonly runs: number;
}

export interface Row {
  readonly work: string;
  readonly unit: "s" | "ms" | "MB";
  /** For the kernel transport and for fuse-native; one value for work without a mount. */
  readonly values: readonly number[];
  /** What the values are held against: one for all of them, or one each. */
  readonly against?: { readonly name: string; readonly values: readonly number[]; readonly target?: number };
  /** A target in the values' own unit, for work that has no peer. */
  readonly limit?: number;
}

export type Experiment = (context: Context) => Promise<Row[]>;

export const HEADING = ["| Work | evrfs | On fuse-native | Peer | Target |", "|---|---|---|---|---|"].join("\n");

export function rowText({ work, unit, values, against, limit }: Row): string {
  const figure = (value: number) => `${value >= 100 ? Math.round(value) : value.toPrecision(3)} ${unit}`;
  const ratios = values.map((value, index) => value / (against?.values[index] ?? against?.values[0] ?? 1));
  const cells = ratios.map(
    (ratio, index) => figure(values[index] as number) + (against ? ` (${ratio.toFixed(ratio < 0.1 ? 3 : 2)} ×)` : ""),
  );
  const reference = against ? `${against.name}: ${against.values.map(figure).join(", ")}` : "";
  const target = limit ?? against?.target;
  const outcome = (ratios[0] ?? 0) <= (target ?? 0) ? "met" : "**missed**";
  const verdict = target === undefined ? "" : `≤ ${target} ${limit ? unit : "×"}: ${outcome}`;
  return `| ${[work, cells[0], cells[1] ?? "", reference, verdict].join(" | ")} |`;
}
