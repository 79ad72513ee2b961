import type { AssetSet } from "../archive/asset-set.js";
import type { Sym } from "../archive/symbol.js";
import type { Attributes } from "./filesystem.js";

/** The root, a set's folder or a type's. */
export class Folder {
  readonly subfolders = new Map<string, Folder>();

  constructor(
    readonly name: string,
    readonly parent: Folder | undefined,
    readonly attributes: Attributes,
    readonly set?: AssetSet,
    readonly type?: Sym,
  ) {}

  isType(): this is TypeFolder {
    return this.type !== undefined;
  }

  touch(): void {
    this.attributes.mtimeMs = this.attributes.ctimeMs = Date.now();
  }
}

export type TypeFolder = Folder & { readonly set: AssetSet; readonly type: Sym };
