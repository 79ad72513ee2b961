// What the records add up to: which entries are in force, in what order, and who owns each asset.

import type { Archive } from "../../archive/archive.js";
import { stateOf } from "../set-state.js";
import type { Workspace } from "../workspace.js";
import { chainTo, type Step, setsOf, stepsOf } from "./chain.js";
import { isEntry, isPacked, type Repack, readHistory } from "./history.js";
import { idText, type OwnedAsset, readOwned } from "./owned.js";

/** "lost" is an entry that nobody took out, in a set that a game update or another tool has replaced. */
export type EntryState = "on" | "off" | "lost";

export interface Claim {
  readonly entry: Repack;
  readonly asset: OwnedAsset;
}

export class Ledger {
  readonly history: Repack[];
  /** Oldest first. */
  readonly entries: Repack[];
  private readonly chains = new Map<string, Step[]>();
  /** For each set, the entries in force there. A later one hides an earlier. */
  private readonly stacks = new Map<string, Repack[]>();
  /** What would be in force had nothing been replaced. */
  private readonly wanted: Repack[];
  private readonly lists = new Map<Repack, Promise<OwnedAsset[] | undefined>>();

  constructor(
    workspace: Workspace,
    private readonly archive: Archive,
  ) {
    this.history = readHistory(workspace);
    this.entries = this.history.filter((repack) => isEntry(repack) && repack.record.forgotten !== "all");
    const live = this.history.filter((repack) => isPacked(repack) || repack.record.state === "packing");
    for (const name of setsOf(live)) {
      const [set, steps] = [archive.setNamed(name), stepsOf(live, name)];
      const isUnreadable = [...archive.unreadable.keys()].some((location) => location.name === name);
      const present = set ? stateOf(set) : isUnreadable ? steps.at(-1)?.set.after : undefined;
      const chain = present ? chainTo(present, steps) : [];
      this.chains.set(name, chain);
      const isOfSet = ({ record }: Repack) => record.sets.some((each) => each.name === name);
      this.stacks.set(name, this.replay(chain).filter(isOfSet));
    }
    this.wanted = this.replay(live.filter(isPacked));
  }

  /** The entries that these repacks leave in force, lowest first. */
  replay(repacks: readonly Repack[]): Repack[] {
    const numbers = new Set<number>();
    for (const { folder, record } of repacks) {
      for (const number of record.undoes ?? record.redoes ?? []) numbers.delete(number);
      for (const number of record.undoes ? [] : (record.redoes ?? [folder.number])) numbers.add(number);
    }
    const byNumber = new Map(this.entries.map((entry) => [entry.folder.number, entry]));
    return [...numbers].flatMap((number) => byNumber.get(number) ?? []);
  }

  chainOf(set: string): readonly Step[] {
    return this.chains.get(set) ?? [];
  }

  stackOf(set: string): readonly Repack[] {
    return this.stacks.get(set) ?? [];
  }

  stateOf(entry: Repack): EntryState {
    const inForce = entry.record.sets.map(({ name }) => this.stackOf(name).includes(entry));
    if (inForce.every(Boolean)) return "on";
    return inForce.some(Boolean) || this.wanted.includes(entry) ? "lost" : "off";
  }

  /** In the order in which they were in force. */
  get lost(): Repack[] {
    return [...new Set([...this.wanted, ...this.entries])].filter((entry) => this.stateOf(entry) === "lost");
  }

  /** The sets in which a repack is no longer, although nobody took it back. */
  replacedSetsOf(repack: Repack): string[] {
    const isOnChain = (name: string) => this.chainOf(name).some(({ folder }) => folder === repack.folder);
    return repack.record.state === "packed" ? setsOf([repack]).filter((name) => !isOnChain(name)) : [];
  }

  ownedBy(entry: Repack): Promise<OwnedAsset[] | undefined> {
    if (!this.lists.has(entry)) this.lists.set(entry, readOwned(this.history, entry, this.archive.codec));
    return this.lists.get(entry) as Promise<OwnedAsset[] | undefined>;
  }

  /** For each asset of a set that these entries own, by `idText`, the claim of the last of them. */
  async claims(set: string, stack = this.stackOf(set)): Promise<Map<string, Claim>> {
    const claims = new Map<string, Claim>();
    for (const entry of stack) {
      for (const asset of (await this.ownedBy(entry)) ?? []) {
        if (asset.set === set) claims.set(idText(asset), { entry, asset });
      }
    }
    return claims;
  }

  /** The claims in force in each of these sets. */
  async claimsIn(sets: Iterable<string>): Promise<Map<string, Claim>> {
    const all = new Map<string, Claim>();
    for (const set of new Set(sets)) for (const [id, claim] of await this.claims(set)) all.set(id, claim);
    return all;
  }
}
