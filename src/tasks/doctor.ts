import { accessSync, constants, existsSync, readFileSync, statSync } from "node:fs";
import { CODEC_NAMES } from "../archive/codec/codec.js";
import { loadCodec } from "../archive/codec/load.js";
import { setsIn } from "../archive/data-folder.js";
import { findFusermount, fuseProblem } from "../fs/fuse/fusermount.js";
import { loadTransport } from "../fs/fuse/load.js";
import { rehearseRepack } from "../store/rehearsal.js";
import { refuseReadOnly } from "../store/store.js";
import { Workspace } from "../store/workspace.js";
import { explain } from "../util/errors.js";
import { refuseInUse } from "../util/in-use.js";
import { readMountTable } from "../util/mount-table.js";
import { nearestExisting } from "../util/paths.js";
import { using } from "../util/task.js";
import { shellWord } from "../util/text.js";
import { stateFolder } from "../util/user-folders.js";
import { ON_WINDOWS } from "../util/windows.js";
import { openData } from "./open-data.js";
import { isDead } from "./running/mountpoint.js";

export interface Check {
  name: string;
  /** "warning": something optional is missing. "problem": evrfs cannot do its job. */
  result: "ok" | "warning" | "problem";
  /** What was found; for a failure, with the fix. */
  detail: string;
}

export async function doctor(data?: string): Promise<Check[]> {
  const codecs = await oneOf("codec", CODEC_NAMES, async (name) => {
    const codec = await loadCodec(name);
    const sample = Buffer.from("evrfs");
    if (!sample.equals(await codec.decode(await codec.encode(sample), sample.length)))
      throw new Error("it gives wrong bytes");
  });
  const checks = [...codecs, ...(await checkMounting()), await check("state folder", "problem", checkStateFolder)];
  if (data === undefined) return checks;
  const readable = await check("reading the data", "problem", () =>
    using(openData(data, {}), ({ root, sets, unreadable }) => {
      for (const failure of [
        ...unreadable.values(),
        ...sets.flatMap(({ packages }) => packages.flatMap((file) => file.failure ?? [])),
      ]) {
        throw new Error(`${explain(failure)}. Run \`evrfs verify\` for the whole picture.`);
      }
      return root;
    }),
  );
  const writable = await check("editing the data", "warning", async () => {
    const workspace = Workspace.at(data);
    refuseReadOnly(workspace);
    await rehearseRepack(workspace.root);
    await refuseInUse({ replaced: setsIn(workspace.root).map(({ path }) => path), moved: [] });
    return "allowed";
  });
  return [...checks, readable, writable];
}

async function checkMounting(): Promise<Check[]> {
  if (ON_WINDOWS) return [{ name: "FUSE", result: "ok", detail: "not needed: use `evrfs serve` in place of `mount`" }];
  return [
    await check("FUSE", "problem", checkFuse),
    ...(await oneOf("transport", ["kernel", "fuse-native"], loadTransport)),
    await check("allow_other", "warning", checkAllowOther),
    await check("mounts", "warning", checkMounts),
  ];
}

async function check(name: string, ifFailing: Check["result"], look: () => string | Promise<string>): Promise<Check> {
  try {
    return { name, result: "ok", detail: await look() };
  } catch (error) {
    return { name, result: ifFailing, detail: explain(error) };
  }
}

/** Alternatives: a failing one is a problem only if none works. */
async function oneOf<Name extends string>(
  kind: string,
  names: readonly Name[],
  load: (name: Name) => Promise<unknown>,
): Promise<Check[]> {
  const checks = await Promise.all(
    names.map((name) => check(`${name} ${kind}`, "warning", () => load(name).then(() => "loads"))),
  );
  return checks.some(({ result }) => result === "ok") ? checks : checks.map((each) => ({ ...each, result: "problem" }));
}

function checkFuse(): string {
  const problem = fuseProblem();
  if (problem) throw new Error(problem);
  const helper = findFusermount();
  if (helper && process.getuid?.() !== 0 && !(statSync(helper).mode & 0o4000)) {
    throw new Error(`${helper} is not setuid root: run \`sudo chmod u+s ${helper}\`.`);
  }
  return helper ?? "installed";
}

function checkAllowOther(): string {
  const config = "/etc/fuse.conf";
  if (process.getuid?.() === 0 || (existsSync(config) && /^\s*user_allow_other/m.test(readFileSync(config, "utf8"))))
    return "allowed";
  throw new Error(`only needed to let other users in: add the line user_allow_other to ${config}.`);
}

function checkStateFolder(): string {
  try {
    accessSync(nearestExisting(stateFolder()), constants.W_OK);
  } catch (error) {
    throw new Error(`${explain(error)}. Set XDG_STATE_HOME to a folder that you can write to.`);
  }
  return stateFolder();
}

async function checkMounts(): Promise<string> {
  for (const { mountpoint, isEvrfs } of readMountTable()) {
    if (isEvrfs && (await isDead(mountpoint)))
      throw new Error(`${mountpoint} is dead: run evrfs unmount ${shellWord(mountpoint)}`);
  }
  return "none is dead";
}
