import { MAX_NAME_BYTES } from "../archive/names/file-names.js";
import { isScratchId } from "../store/scratch.js";
import { andThen, firstOf, type Soon } from "../util/soon.js";
import { type FileId, listingOf, ROOT_ID, type View, type ViewEntry, type ViewListing } from "../view/view.js";
import { type Attributes, type Entry, type Ino, type Listing, Refusal, ROOT } from "./filesystem.js";
import { FileNode, Folder, type Node, newAttributes, type Ownership, type Range } from "./nodes.js";

/** Gives a view's entries inode numbers. A packed file in a listed folder is only a number; the rest are nodes. */
export class Tree {
  readonly root: Folder;
  readonly nodes = new Map<Ino, Node>();
  /** The packed entries that the overlay hides or replaces. */
  readonly covered = new Map<FileId, { kind: "file" | "folder"; size: number }>();
  /** Rises with each commit. */
  generation = 0;
  /** In inode order. */
  private readonly ranges: Range[] = [];
  /** Numbers in ranges whose files have left their place. What comes there later gets a new one. */
  private readonly spent = new Set<Ino>();
  private nextIno = ROOT;

  constructor(
    public view: View,
    private readonly ownership: Ownership,
  ) {
    const { sets } = view.archive;
    const attributes = this.newAttributes(undefined, Math.max(0, ...sets.map(({ mtimeMs }) => mtimeMs)));
    this.root = this.attach(new Folder({ parent: undefined, id: ROOT_ID, name: "" }, attributes));
    this.root.countSubfolders(sets.length);
  }

  /** Inodes keep their numbers, and find their entries in the new view when they are next used. */
  show(view: View): void {
    this.view = view;
    this.generation++;
  }

  folder(ino: Ino): Folder {
    const node = this.nodes.get(ino);
    if (node instanceof Folder) return node;
    throw new Refusal(node || this.rangeOf(ino) ? "ENOTDIR" : "ENOENT");
  }

  lookup(folder: Folder, name: string): Soon<Entry | undefined> {
    if (Buffer.byteLength(name) > MAX_NAME_BYTES) throw new Refusal("ENAMETOOLONG");
    const scratch = folder.scratch.get(name);
    if (scratch || isScratchId(folder.id)) return scratch;
    return firstOf(this.view.resolve(folder.id, name), (id) => this.child(folder, id));
  }

  child(folder: Folder, id: FileId): Soon<Entry | undefined> {
    const node = folder.children.get(id);
    if (node ? !this.isBehind(node) : this.covered.has(id)) return node;
    return andThen(this.find(id), (entry) => {
      if (entry) return this.entryFor(folder, entry, this.view);
      const known = folder.children.get(id);
      if (!known || !this.isBehind(known)) return known;
      this.detach(known);
      this.nodes.delete(known.attributes.ino);
      return undefined;
    });
  }

  /** The packed entry in the state that is current when the answer comes. */
  find(id: FileId): Soon<ViewEntry | undefined> {
    const { view } = this;
    return andThen(view.find(id), (entry) => (view === this.view ? entry : this.find(id)));
  }

  /** What an inode number stands for now. */
  at(ino: Ino): Soon<Node | ViewEntry> {
    const node = this.nodes.get(ino);
    if (node?.parent && this.isBehind(node)) return andThen(this.child(node.parent, node.id), () => this.at(ino));
    if (node) return node;
    const range = this.rangeOf(ino);
    if (!range || this.spent.has(ino)) throw new Refusal("ESTALE");
    const entry = range.listing.at(ino - range.firstIno);
    if (range.view === this.view) return entry;
    return andThen(this.find(entry.id), (now) => this.nodes.get(ino) ?? now ?? stale());
  }

  attributes(ino: Ino): Soon<Attributes> {
    return andThen(this.at(ino), (found) => ("attributes" in found ? found.attributes : this.describe(ino, found)));
  }

  /** The node for an inode number, made on first need. */
  node(ino: Ino): Soon<Node> {
    return andThen(this.at(ino), (found) =>
      "attributes" in found
        ? found
        : (this.nodes.get(ino) ?? this.nodeFor((this.rangeOf(ino) as Range).folder, found, this.view, ino)),
    );
  }

  /** Places are fixed when the listing starts and looked at when they are read, so none shows twice. */
  list(folder: Folder): Soon<Listing> {
    const { view } = this;
    const packed = folder.range?.view === view ? folder.range.listing : this.listPacked(folder);
    return andThen(packed, (listing) => {
      if (view !== this.view) return this.list(folder);
      folder.range ??= this.newRange(folder, listing);
      const isRange = folder.range.listing === listing;
      const ids = [...folder.children.keys()].filter((id) => listing.positionOf(id) === undefined);
      const names = [...folder.scratch.keys()];
      const dots = [
        { name: ".", attributes: folder.attributes },
        { name: "..", attributes: (folder.parent ?? folder).attributes },
      ];
      const entryAt = (position: number) => {
        if (position < listing.length) {
          return this.entryFor(folder, listing.at(position), view, isRange ? position : undefined);
        }
        const extra = position - listing.length;
        if (extra >= ids.length) return folder.scratch.get(names[extra - ids.length] as string);
        const node = folder.children.get(ids[extra] as FileId);
        return node && this.isBehind(node) ? undefined : node;
      };
      return {
        length: dots.length + listing.length + ids.length + names.length,
        at: (position) => dots[position] ?? entryAt(position - dots.length),
      };
    });
  }

  async isEmpty(folder: Folder): Promise<boolean> {
    const listing = await this.list(folder);
    for (let position = 2; position < listing.length; position++) if (listing.at(position)) return false;
    return true;
  }

  /** With a fresh inode number. A folder has no size. */
  newAttributes(size: number | undefined, time: number, permissions?: number): Attributes {
    return newAttributes(this.ownership, this.nextIno++, size, time, permissions);
  }

  attach<T extends Node>(node: T): T {
    this.nodes.set(node.attributes.ino, node);
    if (isScratchId(node.id)) node.parent?.scratch.set(node.name, node);
    else node.parent?.children.set(node.id, node);
    return node;
  }

  /** Takes its name away. Its number stays its own. */
  detach(node: Node): void {
    if (isScratchId(node.id)) node.parent?.scratch.delete(node.name);
    else node.parent?.children.delete(node.id);
    node.parent = undefined;
    if (this.rangeOf(node.attributes.ino)) this.spent.add(node.attributes.ino);
  }

  /** Lets go of a node that says nothing that its range does not. */
  forget(node: Node): void {
    if (node.parent && (!this.rangeOf(node.attributes.ino) || this.spent.has(node.attributes.ino))) return;
    node.parent?.children.delete(node.id);
    this.nodes.delete(node.attributes.ino);
  }

  private isBehind(node: Node): boolean {
    return node instanceof FileNode && node.packed !== undefined && node.packed.view !== this.view && !node.isPinned;
  }

  private listPacked({ id }: Folder): Soon<ViewListing> {
    return isScratchId(id) ? listingOf([]) : this.view.list(id);
  }

  private entryFor(folder: Folder, entry: ViewEntry, view: View, position?: number): Entry | undefined {
    // An id costs more to work out than the rest of an entry, and most listings need none.
    if (folder.children.size + this.covered.size > 0) {
      const { id } = entry;
      const node = folder.children.get(id);
      if (node instanceof FileNode && view === this.view && this.isBehind(node)) node.follow(entry, view);
      if (node || this.covered.has(id)) return node;
    }
    const { range } = folder;
    const at = entry.content && (position ?? range?.listing.positionOf(entry.id));
    if (!range || at === undefined || this.spent.has(range.firstIno + at)) return this.nodeFor(folder, entry, view);
    return { name: entry.name, attributes: this.describe(range.firstIno + at, entry) };
  }

  private nodeFor(parent: Folder, entry: ViewEntry, view: View, ino = this.nextIno++): Node {
    const [link, attributes] = [{ parent, id: entry.id, name: entry.name }, this.describe(ino, entry)];
    if (!entry.content) {
      attributes.nlink = entry.folders === undefined ? 1 : 2 + entry.folders;
      return this.attach(new Folder(link, attributes));
    }
    const file = new FileNode(link, attributes);
    file.follow(entry, view);
    return this.attach(file);
  }

  private describe(ino: Ino, { content, mtimeMs }: ViewEntry): Attributes {
    return newAttributes(this.ownership, ino, content?.size, mtimeMs);
  }

  private newRange(folder: Folder, listing: ViewListing): Range {
    const range = { folder, view: this.view, listing, firstIno: this.nextIno };
    this.nextIno += listing.length;
    if (listing.length > 0) this.ranges.push(range);
    return range;
  }

  private rangeOf(ino: Ino): Range | undefined {
    let [low, high] = [0, this.ranges.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if ((this.ranges[middle] as Range).firstIno <= ino) low = middle;
      else high = middle - 1;
    }
    const range = this.ranges[low];
    return range && ino >= range.firstIno && ino < range.firstIno + range.listing.length ? range : undefined;
  }
}

function stale(): never {
  throw new Refusal("ESTALE");
}
