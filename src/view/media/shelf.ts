import { setImmediate as nextTurn } from "node:timers/promises";
import type { AssetSet } from "../../archive/asset-set.js";
import { type Sym, toHex } from "../../archive/symbol.js";
import type { MediaKind } from "../../media/kind.js";
import type { Soon } from "../../util/soon.js";
import { inParallel } from "../../util/task.js";
import { listingOf, type ViewListing } from "../view.js";
import { Catalogue, type Description } from "./catalogue.js";
import { type Showing, ShownItem } from "./entries.js";
import { itemAt, itemsOf, type MediaItem } from "./items.js";

/** For a codec that decodes on the thread pool. */
const LANES = 4;
/** Describing rarely waits, so a long listing must make way for other requests by itself. */
const TURN_MS = 10;

/** One kind's items in one set. Each is described once, when it is first asked for. */
export class Shelf {
  private readonly catalogue: Catalogue;
  private readonly shown = new Map<string, Soon<ShownItem>>();
  private everything: Soon<ShownItem[]> | undefined;
  private listed: ViewListing | undefined;

  constructor(
    private readonly view: Showing,
    readonly set: AssetSet,
    readonly kind: MediaKind,
    private readonly onShown: (shown: ShownItem) => void,
  ) {
    this.catalogue = Catalogue.of(view.archive, set, kind);
  }

  /** Undefined if it is not packed. It reads no other item. */
  get(file: Sym): Soon<ShownItem> | undefined {
    const known = this.shown.get(toHex(file));
    if (known) return known;
    const item = itemAt(this.view.archive, this.set, this.kind, file);
    return item.row === undefined ? undefined : this.show(item);
  }

  /** The item, if it has been described already. */
  peek(file: Sym): ShownItem | undefined {
    const known = this.shown.get(toHex(file));
    if (known) return known instanceof Promise ? undefined : known;
    return this.recall(itemAt(this.view.archive, this.set, this.kind, file));
  }

  /** In the order of their bytes, those that cannot be explained too. */
  all(): Soon<ShownItem[]> {
    this.everything ??= this.showAll();
    return this.everything;
  }

  described(): ShownItem[] {
    return [...this.shown.values()].filter((shown) => shown instanceof ShownItem);
  }

  listing(items: readonly ShownItem[]): ViewListing {
    this.listed ??= listingOf(items.flatMap(({ entry }) => entry ?? []));
    return this.listed;
  }

  private async showAll(): Promise<ShownItem[]> {
    const items = itemsOf(this.view.archive, this.set, this.kind);
    this.catalogue.load();
    const unknown = items.filter((item) => !((this.shown.get(item.hex) ?? this.recall(item)) instanceof ShownItem));
    let turnEnds = performance.now() + TURN_MS;
    await inParallel(unknown, LANES, async (item) => {
      await (this.shown.get(item.hex) ?? this.show(item));
      if (performance.now() < turnEnds) return;
      await nextTurn();
      turnEnds = performance.now() + TURN_MS;
    });
    this.catalogue.save(this.set);
    this.everything = items.map(({ hex }) => this.shown.get(hex) as ShownItem);
    return this.everything;
  }

  private show(item: MediaItem): Soon<ShownItem> {
    const shown = this.recall(item) ?? this.catalogue.describe(item).then((found) => this.keep(item, found));
    this.shown.set(item.hex, shown);
    return shown;
  }

  private recall(item: MediaItem): ShownItem | undefined {
    const description = item.row === undefined ? undefined : this.catalogue.recall(item);
    return description && this.keep(item, description);
  }

  private keep(item: MediaItem, description: Description): ShownItem {
    const shown = new ShownItem(this.view, item, description);
    this.shown.set(item.hex, shown);
    this.onShown(shown);
    return shown;
  }
}
