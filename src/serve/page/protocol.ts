// What the server and its page say to each other. A file is known by its path in the media view, or in the raw one.

export const CATEGORIES = ["textures", "json", "text", "sounds", "raw"] as const;
/** A folder of the media view, in all sets together; or every asset as it is stored. */
export type Category = (typeof CATEGORIES)[number];

export const CHANNELS = ["rgba", "rgb", "r", "g", "b", "a"] as const;
export type Channels = (typeof CHANNELS)[number];

export interface Overview {
  readonly data: string;
  readonly output?: string;
  readonly write: boolean;
  readonly repacksAtEnd: boolean;
}

/** One entry of a category. */
export interface Row {
  /** For a texture with layers, the first one's. */
  readonly path: string;
  readonly name: string;
  /** In hex. For a sound, its bank's. */
  readonly symbol: string;
  /** What the category is filtered by: a texture's format, a sound's bank, an asset's type, or else the set. */
  readonly group: string;
  readonly size: number;
  readonly width?: number;
  readonly height?: number;
  readonly layers?: number;
}

export interface Details {
  readonly path: string;
  readonly name: string;
  readonly category: Category;
  readonly size: number;
  readonly facts: readonly (readonly [label: string, value: string])[];
  /** Whether the packed data has it, whatever is pending. */
  readonly isPacked: boolean;
  /** Whether the user's own program may be asked to open it. */
  readonly opens: boolean;
  /** Absent for a texture that cannot be decoded. */
  readonly picture?: { readonly width: number; readonly height: number; readonly mips: number };
  /** The paths of all layers of its texture. */
  readonly layers?: readonly string[];
}

export interface Users {
  /** In the raw view. */
  readonly paths: readonly string[];
  /** How many assets or sets were too damaged to search. */
  readonly unread: number;
}

/** Cheap, and asked for all the time. */
export interface Pulse {
  /** Differs whenever the packed data does. */
  readonly packed: number;
  /** Differs whenever the packed data or the pending edits do. */
  readonly revision: number;
  readonly activity?: { readonly label: string; readonly done: number; readonly total: number };
  readonly warnings: readonly string[];
  readonly working: readonly WorkingFile[];
}

/** A copy on disk, whose saves are taken as edits. */
export interface WorkingFile {
  readonly path: string;
  readonly file: string;
  /** Why its last save was not taken. */
  readonly problem?: string;
}

export interface PendingFile {
  readonly path: string;
  readonly category: Category;
  readonly kind: "changed" | "added" | "removed";
  readonly problem?: string;
}

/** An entry of the history. */
export interface Mod {
  readonly number: number;
  /** Absent for a repack of the user's own edits. */
  readonly name?: string;
  readonly time: string;
  readonly state: "on" | "off" | "lost";
  readonly files: number;
  /** The later entries that change some of the same files. */
  readonly hiddenBy: readonly number[];
}

export interface Edits {
  readonly pending: readonly PendingFile[];
  /** Each path, with the reason in brackets where its name does not make that plain. */
  readonly scratch: readonly string[];
  readonly mods: readonly Mod[];
}

/** What came of a request that changes something. */
export interface Outcome {
  readonly summary: string;
  readonly notes?: readonly string[];
}
