// Each category is loaded whole, and searched here, so that results keep up with typing.

import { useMemo, useRef } from "preact/hooks";
import { fromDecimal, fromLooseHex, Hasher, toHex } from "../../archive/symbol.js";
import type { Category, Row } from "../../serve/page/protocol.js";
import { askJson, urlOf } from "../api.js";
import { type Loaded, useAfter, useLoaded } from "../hooks.js";
import { useSession } from "../session.js";

/** The category on screen has the server to itself for this long. */
const HEAD_START_MS = 1500;
/** Fewer digits would match half of all symbols. */
const SYMBOL_FRAGMENT = /^(?:0x)?([0-9a-f]{6,16})$/;

export interface Filter {
  readonly query: string;
  readonly groups: Partial<Record<Category, string>>;
}

export type Categories = Record<Category, Loaded<readonly Row[]> & { readonly found?: readonly Row[] }>;

export function useCategories(shown: Category | undefined, filter: Filter): Categories {
  const isLate = useAfter(HEAD_START_MS) || filter.query !== "";
  return {
    textures: useCategory("textures", shown === "textures" || isLate, filter),
    json: useCategory("json", shown === "json" || isLate, filter),
    text: useCategory("text", shown === "text" || isLate, filter),
    sounds: useCategory("sounds", shown === "sounds" || isLate, filter),
    raw: useCategory("raw", shown === "raw", filter),
  };
}

function useCategory(category: Category, isWanted: boolean, { query, groups }: Filter): Categories[Category] {
  const wasWanted = useRef(false);
  wasWanted.current ||= isWanted;
  const url = wasWanted.current ? urlOf("category", { name: category }) : undefined;
  const loaded = useLoaded(url, askJson<Row[]>, useSession().packed);
  const group = groups[category];
  const found = useMemo(() => {
    const tests = query.toLowerCase().split(/\s+/).filter(Boolean).map(testFor);
    return loaded.value?.filter((row) => (!group || row.group === group) && tests.every((test) => test(row)));
  }, [loaded.value, query, group]);
  return { ...loaded, found };
}

/** A word is part of a name or a symbol, a whole symbol in any spelling, or the name of an asset that no list knows. */
function testFor(word: string): (row: Row) => boolean {
  const hashed = new Hasher().hash(new TextEncoder().encode(word)).symbol;
  const symbols = [fromLooseHex(word), fromDecimal(word), hashed].filter((each) => each !== undefined).map(toHex);
  const fragment = SYMBOL_FRAGMENT.exec(word)?.[1];
  return ({ name, path, symbol }) =>
    (word.includes("/") ? path : name).toLowerCase().includes(word) ||
    symbols.includes(symbol) ||
    (fragment !== undefined && symbol.includes(fragment));
}

/** Whether `path` is the row's file, or another of its layers. */
export function isOfRow(row: Row, path: string): boolean {
  return row.path === path || (row.layers !== undefined && path.startsWith(row.path.replace(/[^/]*$/, "")));
}
