import type { Details } from "../../serve/page/protocol.js";
import { useSession } from "../session.js";

export interface Version {
  readonly caption?: string;
  /** Which bytes to ask for. `v` differs when they may. */
  readonly query: { readonly path: string; readonly packed: boolean; readonly v: number };
}

/** The file as it is; and before that, if it has a pending edit, as the game has it. */
export function useVersions({ path, isPacked }: Details): { before?: Version; now: Version } {
  const { pendingAt, packed, revision } = useSession();
  const inGame = { path, packed: true, v: packed };
  const kind = pendingAt.get(path)?.kind;
  if (isPacked && (kind === undefined || kind === "removed")) return { now: { query: inGame } };
  const now = { caption: "After: your change", query: { path, packed: false, v: revision } };
  return { now, before: isPacked ? { caption: "Before: in the game now", query: inGame } : undefined };
}
