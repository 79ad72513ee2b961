// What can be asked for from more than one screen.

import { plural } from "../util/text.js";
import { urlOf } from "./api.js";
import type { Session } from "./session.js";

export function repack({ act }: Session): Promise<boolean> {
  return act(urlOf("repack"), { label: "Repacking" });
}

export function replace({ act }: Session, path: string, file: File): Promise<boolean> {
  return act(urlOf("file", { path, from: file.name }), { method: "PUT", body: file, label: `Checking ${file.name}` });
}

export async function install({ act }: Session, zips: readonly File[]): Promise<void> {
  for (const zip of zips) {
    const label = `Installing ${zip.name}`;
    if (!(await act(urlOf("mods", { from: zip.name }), { method: "PUT", body: zip, label }))) return;
  }
}

/** Without a path, every pending edit. */
export function discard({ act, confirm, pending }: Session, path?: string): void {
  confirm({
    title: path === undefined ? `Discard ${plural(pending.length, "change")}?` : "Discard this change?",
    text: "What you have not repacked is thrown away, and cannot be brought back.",
    action: "Discard",
    isDestructive: true,
    onYes: () => act(urlOf("discard", { path })),
  });
}

export function chooseFiles(accept: string, multiple: boolean, use: (files: File[]) => void): void {
  const input = Object.assign(document.createElement("input"), { type: "file", accept, multiple });
  input.addEventListener("change", () => input.files?.length && use([...input.files]));
  input.click();
}
