// What the Windows download starts. It is the usual command line, except for someone who only double-clicked.

import { statSync } from "node:fs";
import { isAbsolute } from "node:path";
import { createInterface } from "node:readline";
import { locateData } from "../archive/data-folder.js";
import { rehearseRepack } from "../store/rehearsal.js";
import { findGames, rememberGame } from "../tasks/find-game.js";
import { explain, ifExists } from "../util/errors.js";
import { main } from "./main.js";
import { complain, indent, inform, warn } from "./output.js";
import { asMeant } from "./windows-words.js";

export async function launch(args: readonly string[]): Promise<never> {
  const [first] = args.map((word) => asMeant(word));
  // Explorer passes a folder that is dropped on the launcher by its full path.
  const isDropped = args.length === 1 && first && isAbsolute(first) && ifExists(() => statSync(first));
  if (first !== undefined && !isDropped) return main(args);

  const data = await chooseData(first === undefined ? findGames(process.execPath) : [first]);
  if (data === undefined) return process.exit(1);
  return main(["serve", data, "--open", ...((await canEdit(data)) ? ["--write"] : [])]);
}

/** Undefined if the user gives up. */
async function chooseData(games: readonly string[]): Promise<string | undefined> {
  const sole = games.length === 1 ? dataIn(games[0] as string) : undefined;
  if (sole !== undefined) return sole;
  const choices = games.length > 1 ? games : [];
  const list = indent(choices.map((game, at) => `${at + 1}  ${game}`));
  const question =
    choices.length > 0
      ? ["Which game? Type its number or another folder, and press Enter.", ...list].join("\n")
      : "Where is the game? Drag its folder into this window, or type its path, and press Enter.";
  inform(question);
  for await (const line of createInterface({ input: process.stdin, terminal: false })) {
    const answer = line.trim().replace(/^"(.*)"$/, "$1");
    const data = answer === "" ? undefined : dataIn(choices[Number(answer) - 1] ?? asMeant(answer));
    if (data !== undefined) return data;
    inform(question);
  }
  return undefined;
}

function dataIn(game: string): string | undefined {
  try {
    const { root } = locateData(game);
    rememberGame(game);
    return root;
  } catch (error) {
    complain(explain(error));
    return undefined;
  }
}

async function canEdit(data: string): Promise<boolean> {
  try {
    await rehearseRepack(data);
    return true;
  } catch (error) {
    warn(`${explain(error)}. You can look, but not edit, until your account may change that folder.`);
    return false;
  }
}
