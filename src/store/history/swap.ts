// Takes a set from one recorded state to another, by steps that each leave it valid. Each function can be run again
// after it was cut short.

import { dirname } from "node:path";
import { manifestPath, packagePath } from "../../archive/data-folder.js";
import { fingerprintOf, MISSING } from "../../archive/package-file.js";
import { copyAtomically, type Disk, move } from "../../util/disk.js";
import { errorCode } from "../../util/errors.js";
import { exists } from "../../util/paths.js";
import { hashOfFile, type SetState } from "../set-state.js";
import { chainTo, type Step, stepsOf } from "./chain.js";
import { findCopy, findManifest, lost, requireManifest } from "./copies.js";
import { isPacked, MANIFEST_FOLDERS, type Repack, type Side } from "./history.js";

/** The packages that come first, and then the manifest that starts to use them. */
interface Leg {
  readonly side: Side;
  readonly state: SetState;
  readonly packages: readonly number[];
}

export class Swap {
  private readonly disk: Disk;
  private readonly manifest: string;
  private prepared: Leg[] | undefined;
  /** The copies that this swap made itself, and so need not check. */
  private readonly made = new Set<string>();

  /** `history` includes the step's own repack. */
  constructor(
    private readonly history: readonly Repack[],
    private readonly step: Step,
  ) {
    const { disk, root } = step.folder.workspace;
    this.disk = disk;
    this.manifest = manifestPath(root, step.set.name);
  }

  /** The state whose manifest is in use. A repack that changes no row counts as done. */
  get side(): Side | undefined {
    const hash = hashOfFile(this.manifest);
    return (["after", "bridge", "before"] as const).find((side) => hash && this.step.set[side]?.manifest === hash);
  }

  get packagesTouched(): string[] {
    const { created, bridge } = this.step.set;
    const numbers = bridge ? [...bridge.packages.keys()].slice(created[0]) : created;
    return numbers.map((number) => this.packageAt(number));
  }

  /** Makes every copy that the way there needs, so that a full disk shows before anything has changed. */
  async prepare(goal: "before" | "after"): Promise<void> {
    this.prepared = this.legsTo(goal);
    for (const leg of this.prepared) {
      for (const number of leg.packages) await this.stagePackage(leg.state, number);
      await this.stageManifest(leg.side);
    }
    await this.disk.sync(this.step.folder.path());
  }

  /** Each manifest goes in after its packages: until that one rename, the game sees only the state before it. */
  async run(goal: "before" | "after"): Promise<void> {
    for (const leg of this.prepared ?? this.legsTo(goal)) {
      for (const number of leg.packages) await this.install(leg, number);
      if (goal === "after") await this.leaveBackup();
      await move(this.disk, await this.stageManifest(leg.side), this.manifest);
    }
    await this.clearBridge(goal);
  }

  /** Goes straight to the state before, whose packages must all be in place. */
  async jumpBack(): Promise<void> {
    await move(this.disk, await this.stageManifest("before"), this.manifest);
  }

  /** Takes the step's packages out of the game's folder, as far as the state in use does not have their numbers. */
  async withdraw(inUse: SetState): Promise<void> {
    const { created, after } = this.step.set;
    await this.syncManifest();
    for (const number of created.filter((each) => (inUse.packages[each] ?? MISSING) === MISSING)) {
      await this.remove(number, after.packages[number]);
    }
    await this.removeBridgePackages(this.step.set.before.packages.length);
  }

  /** After a crash the last rename may not be on the disk yet, and what follows relies on it. */
  syncManifest(): Promise<void> {
    return this.disk.sync(dirname(this.manifest));
  }

  private legsTo(goal: "before" | "after"): Leg[] {
    const { set } = this.step;
    const { side } = this;
    if (side === goal) return [];
    const last = { side: goal, state: set[goal], packages: set.bridge || goal === "after" ? set.created : [] };
    if (!set.bridge || side === "bridge") return [last];
    const counted = set[goal === "after" ? "before" : "after"].packages.length;
    return [{ side: "bridge", state: set.bridge, packages: [...set.bridge.packages.keys()].slice(counted) }, last];
  }

  private async install({ side, state }: Leg, number: number): Promise<void> {
    const { folder, set } = this.step;
    const target = this.packageAt(number);
    const [found, displaced] = [fingerprintOf(target), folder.package("displaced", set.name, number)];
    const mustDisplace = set.displaced.includes(number) && !exists(displaced);
    // A process that was killed may have moved it there, and not synced that.
    if (found === state.packages[number] && !mustDisplace) return this.disk.sync(dirname(target));
    const staged = await this.stagePackage(state, number);
    // A fold replaces a package of ours that the bridge counts and does not use. It has to be there at every moment.
    const isOurs = set.bridge !== undefined && side !== "bridge";
    if (exists(target) && !isOurs) {
      await this.disk.makeFolder(dirname(displaced));
      await this.disk.sync(folder.path());
      await move(this.disk, target, unusedPath(displaced));
    }
    await move(this.disk, staged, target).catch(async (error) => {
      // Windows lets a file that is being read be moved away, but not be replaced.
      if (!isOurs || errorCode(error) !== "EBUSY") throw error;
      await move(this.disk, target, unusedPath(staged));
      await move(this.disk, staged, target);
    });
  }

  private async clearBridge(goal: "before" | "after"): Promise<void> {
    if (!this.step.set.bridge) return;
    await this.syncManifest();
    await this.removeBridgePackages(this.step.set[goal].packages.length);
  }

  private async removeBridgePackages(first: number): Promise<void> {
    for (const [number, print] of this.step.set.bridge?.packages.entries() ?? []) {
      if (number >= first) await this.remove(number, print);
    }
  }

  /** Only a package that is still the one recorded goes, and what it had displaced comes back. */
  private async remove(number: number, fingerprint: string | undefined): Promise<void> {
    const { folder, set } = this.step;
    const [target, displaced] = [this.packageAt(number), folder.package("displaced", set.name, number)];
    if (set.displaced.includes(number) && !exists(displaced)) return;
    if (exists(target) && fingerprintOf(target) === fingerprint) {
      const isOnlyCopy = !folder.read()?.forgotten && findCopy(this.history, set.name, fingerprint) === undefined;
      const place = unusedPath(folder.package(isOnlyCopy ? "packages" : "staged", set.name, number));
      await this.disk.makeFolder(dirname(place));
      await move(this.disk, target, place);
    }
    if (exists(displaced) && !exists(target)) await move(this.disk, displaced, target);
  }

  /** Other tools take `<set>.bak` for the game's own. Where one has left `<set>_original`, ours may be modded. */
  private async leaveBackup(): Promise<void> {
    const backup = `${this.manifest}.bak`;
    if (exists(backup) || exists(`${this.manifest}_original`)) return;
    const { name, before } = this.step.set;
    const [first = this.step] = chainTo(before, stepsOf(this.history.filter(isPacked), name));
    const original = findManifest(this.history, first, "before");
    if (original) await copyAtomically(this.disk, original, backup);
  }

  private async stagePackage({ packages }: SetState, number: number): Promise<string> {
    const { folder, set } = this.step;
    const [staged, print] = [folder.package("staged", set.name, number), packages[number] as string];
    if (this.made.has(staged) || fingerprintOf(staged) === print) return staged;
    return this.stage(findCopy(this.history, set.name, print) ?? lost(this.packageAt(number)), staged);
  }

  private async stageManifest(side: Side): Promise<string> {
    const { folder, set } = this.step;
    const staged = folder.path("staged", `${set.name}.${MANIFEST_FOLDERS[side]}`);
    if (this.made.has(staged) || hashOfFile(staged) === set[side]?.manifest) return staged;
    return this.stage(requireManifest(this.history, this.step, side), staged);
  }

  private async stage(source: string, staged: string): Promise<string> {
    await this.disk.makeFolder(dirname(staged));
    await copyAtomically(this.disk, source, staged);
    this.made.add(staged);
    return staged;
  }

  private packageAt(number: number): string {
    return packagePath(this.step.folder.workspace.root, this.step.set.name, number);
  }
}

/** Only space is lost if this fails, as it does on Windows while a reader holds a file that was taken out. */
export async function clearStaged({ folder }: Repack): Promise<void> {
  await folder.workspace.disk.remove(folder.path("staged")).catch(() => {});
}

function unusedPath(path: string): string {
  let candidate = path;
  for (let suffix = 1; exists(candidate); suffix++) candidate = `${path}.${suffix}`;
  return candidate;
}
