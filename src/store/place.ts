import type { AssetId } from "../archive/asset.js";
import type { Spelling } from "../archive/names/spelling.js";
import type { Sym } from "../archive/symbol.js";

export interface ScratchPlace {
  readonly set: string;
  readonly type: Sym;
  readonly scratch: string;
}

/** Where a file is in the tree, whatever the naming: an asset by its key, a scratch file by its name. */
export type Place = AssetId | ScratchPlace;

export function isAsset(place: Place): place is AssetId {
  return "file" in place;
}

/** What tells a place from the others in its folder. */
export function slotOf(place: Place): Sym | string {
  return isAsset(place) ? place.file : place.scratch;
}

export function fileNameOf(place: Place, spelling: Spelling): string {
  return isAsset(place) ? spelling.file(place.type, place.file) : place.scratch;
}

export function pathOf(place: Place, spelling: Spelling): string {
  return `${spelling.set(place.set)}/${spelling.type(place.type)}/${fileNameOf(place, spelling)}`;
}
