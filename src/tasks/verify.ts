import { Archive, type OpenOptions } from "../archive/archive.js";
import { assetsOf } from "../archive/asset.js";
import type { AssetSet } from "../archive/asset-set.js";
import { withoutLeftovers } from "../archive/data-folder.js";
import { Frame } from "../archive/frame.js";
import { decodeGroups, type FrameGroup, groupByFrame } from "../archive/frame-groups.js";
import type { Spelling } from "../archive/names/spelling.js";
import { type Breach, breachesOf, hasStockHeader } from "../archive/rules.js";
import { explain } from "../util/errors.js";
import { MiB } from "../util/sizes.js";
import { meter, sum, type TaskOptions, using } from "../util/task.js";
import { plural, shellWord } from "../util/text.js";
import { locateWhenIdle } from "./open-data.js";
import type { MediaFault } from "./verify-media.js";

export interface Finding {
  /** "error": unreadable, or the game cannot load it. "note": a departure that need not keep it from loading. */
  severity: "error" | "note";
  set: string;
  /** The rule of "What the game needs" that is broken; absent for damage. */
  rule?: number;
  /** For a fault inside an asset: its folder in the media view, such as "textures". */
  kind?: string;
  message: string;
  assets: string[];
  /** What mends it. */
  fix: string;
}

export interface VerifyResult {
  /** No finding is an error. */
  ok: boolean;
  sets: number;
  files: number;
  frames: number;
  findings: Finding[];
}

/** Items are looked into in the order of their bytes, and only once. */
const CACHE_SIZE = 32 * MiB;
const REPLACE =
  "get the file from the game's installer or a backup, `evrfs undo` the repack that made it, or replace these assets with `evrfs apply`";

/** Decodes every frame, checks each rule that the game needs, and looks inside the media. */
export async function verify(data: string, options: OpenOptions & TaskOptions = {}): Promise<VerifyResult> {
  const location = withoutLeftovers(await locateWhenIdle(data, options), options.sets, options.onWarning);
  const opening = Archive.openWhatOpens(location, { cacheSize: CACHE_SIZE, ...options });
  return using(opening, async (archive) => {
    const { spelling, sets, root } = archive;
    const findings: Finding[] = [...archive.unreadable].map(([{ name }, error]) => ({
      severity: "error",
      set: spelling.set(name),
      message: explain(error),
      assets: [],
      fix: `put ${name}.bak in its place if there is one, or get it from the game's installer`,
    }));
    const compact = `evrfs compact ${shellWord(root)} --output DIR`;
    const fixes = { compact, repack: `any repack of this set, or ${compact}`, reinstall: REPLACE };

    const work = sets.map((set) => ({ set, ...framesOf(set) }));
    const advance = meter(
      options,
      sum(
        work.flatMap(({ groups }) => groups),
        ({ frame }) => frame.length,
      ),
    );
    for (const { set, groups, broken } of work) {
      const report = (finding: Omit<Finding, "set" | "assets">, rows: readonly number[]) =>
        findings.push({
          ...finding,
          set: spelling.set(set.name),
          assets: rows.map((row) => spelling.path(set.name, set.manifest.key(row))),
        });
      const { damaged, breaches } = await checkFrames(groups, archive, advance);
      for (const { rule, message, rows, mend } of [...breachesOf(set), ...breaches]) {
        report({ severity: rule === 2 || rule === 4 ? "error" : "note", rule, message, fix: fixes[mend] }, rows);
      }
      for (const { asset, error } of broken)
        report({ severity: "error", message: explain(error), fix: REPLACE }, [asset.row]);
      for (const [{ assets }, error] of damaged) {
        // The game never reads a frame that no row points at.
        const verdict =
          assets.length > 0
            ? ({ severity: "error", fix: REPLACE } as const)
            : ({ severity: "note", fix: compact } as const);
        report(
          { ...verdict, message: `${explain(error)}${assets.length > 0 ? "" : ", but no asset uses it"}` },
          assets.map(({ row }) => row),
        );
      }
      const { mediaFaults } = await import("./verify-media.js");
      for (const fault of await mediaFaults(archive, set, options.signal)) {
        report(findingOf(fault, spelling), [fault.item.row as number]);
      }
    }
    return {
      ok: findings.every(({ severity }) => severity !== "error"),
      sets: sets.length + archive.unreadable.size,
      files: sum(sets, ({ index }) => index.rows.length),
      frames: sum(work, ({ groups }) => groups.length),
      findings,
    };
  });
}

function findingOf({ item, message, isIncomplete, isShown }: MediaFault, spelling: Spelling) {
  const { folder } = item.kind;
  const fix = isShown
    ? "if a mod left it so and the game takes it amiss, take that mod out"
    : "nothing, if the game came with it; the media view leaves it out, and the raw view has it";
  return {
    severity: isIncomplete ? "error" : "note",
    kind: folder,
    message: `${folder}/${spelling.spell(item.file, item.name)}: ${message}`,
    fix: isIncomplete ? REPLACE : fix,
  } as const;
}

/** Every data frame, also those that no row uses. A missing package is one finding, not one for each frame. */
function framesOf(set: AssetSet) {
  const { groups, broken } = groupByFrame(assetsOf([set]));
  const used = new Set(groups.map(({ frame }) => frame.number));
  for (const [number, row] of set.manifest.frameRows().entries()) {
    const file = set.packages[row.package];
    if (row.length > 0 && file && !used.has(number)) groups.push({ frame: new Frame(number, row, file), assets: [] });
  }
  return { groups: groups.filter(({ frame }) => !frame.file.failure), broken };
}

async function checkFrames(groups: FrameGroup[], { codec }: Archive, advance: (bytes: number) => void) {
  const damaged = new Map<FrameGroup, unknown>();
  const unusual: FrameGroup[] = [];
  await decodeGroups(groups, codec, {
    async consume(slices, group) {
      for await (const _ of slices) advance(0);
      if (!hasStockHeader(group.frame)) unusual.push(group);
      advance(group.frame.length);
    },
    damaged: (group, error) => void damaged.set(group, error),
  });
  const rows = unusual.flatMap(({ assets }) => assets.map(({ row }) => row)).sort((a, b) => a - b);
  const message = `${plural(unusual.length, "frame")} with a checksum or without a content size`;
  const breaches: Breach[] = unusual.length > 0 ? [{ rule: 5, message, rows, mend: "compact" }] : [];
  return { damaged: [...damaged].sort(([a], [b]) => a.frame.number - b.frame.number), breaches };
}
