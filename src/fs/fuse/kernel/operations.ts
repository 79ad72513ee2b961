import { constants } from "node:fs";
import { andThen, type Soon } from "../../../util/soon.js";
import { type Attributes, type Filesystem, type Listing, Refusal } from "../../filesystem.js";
import type { Caching } from "./caching.js";
import { Feature, MAJOR, OLDEST_MINOR, Opcode, OpenFlag, RENAME_NOREPLACE } from "./protocol.js";
import { attrOut, DirentsOut, entryOut, initOut, openOut, sizeOut, statfsOut } from "./replies.js";
import type { Request } from "./request.js";

const DONE = Buffer.alloc(0);
const done = () => DONE;

const WANTED_FEATURES =
  Feature.ASYNC_READ |
  Feature.ATOMIC_O_TRUNC |
  Feature.BIG_WRITES |
  Feature.PARALLEL_DIROPS |
  Feature.MAX_PAGES |
  // The core takes set-ID bits away itself. Without this, the kernel asks for a file's capabilities before every write.
  Feature.HANDLE_KILLPRIV_V2;

/**
 * Answers each kind of request from the filesystem. It knows neither the device nor the byte layouts. An operation may
 * answer after the next request has arrived, so nothing that runs then reads `request`.
 */
export class Operations {
  /** What the kernel offered in INIT. */
  private offered = 0;
  private readonly listings = new Map<number, Listing>();
  private nextListing = 1;

  constructor(
    private readonly fs: Filesystem,
    private readonly caching: Caching,
  ) {}

  /** The reply's body, or undefined for a request that takes no reply. */
  answer(request: Request): Soon<Buffer> | undefined {
    const { fs } = this;
    const { node } = request;
    switch (request.opcode) {
      case Opcode.READ: {
        const { offset, size } = request.readIn();
        return fs.read(node, offset, size);
      }
      case Opcode.WRITE: {
        const { handle, offset, bytes } = request.writeIn();
        return andThen(fs.write(handle, offset, bytes), sizeOut);
      }
      case Opcode.INIT:
        return this.init(request);
      case Opcode.LOOKUP:
        return andThen(fs.lookup(node, request.name()), this.entry);
      case Opcode.FORGET:
        return void this.forget(node, request.forgetIn());
      case Opcode.BATCH_FORGET:
        for (const each of request.batchForgetIn()) this.forget(each.node, each.count);
        return undefined;
      case Opcode.GETATTR:
        return andThen(fs.getattr(node), this.attributes);
      case Opcode.SETATTR: {
        const { changes, handle } = request.setattrIn();
        return andThen(fs.setattr(node, changes, handle), this.attributes);
      }
      case Opcode.STATFS:
        return statfsOut(fs.statfs());
      case Opcode.GETXATTR: {
        const room = request.xattrRoom();
        return andThen(fs.getxattr(node, request.xattrName()), (text) => xattrOut(Buffer.from(text), room));
      }
      case Opcode.LISTXATTR:
        // None are listed, so that `cp -a` does not copy them.
        return xattrOut(DONE, request.xattrRoom());
      case Opcode.OPEN:
        return this.open(node, request.openIn());
      case Opcode.FLUSH:
        if (!fs.writable) throw new Refusal("ENOSYS");
        return andThen(fs.flush(request.handle()), done);
      case Opcode.RELEASE:
        this.caching.released(node);
        fs.release(request.handle());
        return DONE;
      case Opcode.FSYNC:
      case Opcode.FSYNCDIR:
        return andThen(fs.fsync(node), done);
      case Opcode.OPENDIR:
        return this.opendir(node);
      case Opcode.READDIR:
      case Opcode.READDIRPLUS:
        return this.readdir(request);
      case Opcode.RELEASEDIR:
        this.listings.delete(request.handle());
        return DONE;
      case Opcode.INTERRUPT:
        // Also sent for a harmless signal. As on a disk, the operation runs to its end.
        return undefined;
      case Opcode.DESTROY:
        return DONE;
      default:
        return this.changeNames(request);
    }
  }

  private changeNames(request: Request): Soon<Buffer> {
    const { fs } = this;
    const { node, opcode } = request;
    switch (opcode) {
      case Opcode.CREATE: {
        const { name, mode } = request.createIn();
        return andThen(fs.create(node, name, mode), ({ attributes, handle }) =>
          Buffer.concat([this.entry(attributes), this.opened(attributes.ino, handle)]),
        );
      }
      case Opcode.MKNOD: {
        const { name, mode } = request.mknodIn();
        if ((mode & constants.S_IFMT) !== constants.S_IFREG) throw new Refusal("EPERM");
        return andThen(fs.create(node, name, mode), ({ attributes, handle }) => {
          fs.release(handle);
          return this.entry(attributes);
        });
      }
      case Opcode.MKDIR: {
        const { name, mode } = request.mkdirIn();
        return andThen(fs.mkdir(node, name, mode), this.entry);
      }
      case Opcode.UNLINK:
        return andThen(fs.unlink(node, request.name()), done);
      case Opcode.RMDIR:
        return andThen(fs.rmdir(node, request.name()), done);
      case Opcode.RENAME:
      case Opcode.RENAME2: {
        const { name, newParent, newName, flags } = request.renameIn(opcode === Opcode.RENAME2);
        if (flags & ~RENAME_NOREPLACE) throw new Refusal("EINVAL");
        return andThen(fs.rename(node, name, newParent, newName, flags === 0), done);
      }
      case Opcode.LINK:
      case Opcode.SYMLINK:
        throw new Refusal("EPERM");
      default:
        // The kernel then stops asking, and falls back on its own way or reports "not supported".
        throw new Refusal("ENOSYS");
    }
  }

  private init(request: Request): Buffer {
    const { major, minor, maxReadahead, features } = request.initIn();
    if (major < MAJOR || (major === MAJOR && minor < OLDEST_MINOR)) throw new Refusal("EPROTO");
    this.offered = features;
    // Attributes in a listing save lookups only where the kernel may keep names.
    const wanted = WANTED_FEATURES | (this.fs.writable ? 0 : Feature.DO_READDIRPLUS);
    return initOut(minor, maxReadahead, features & wanted);
  }

  private readonly entry = (attributes: Attributes | undefined): Buffer => {
    if (attributes) this.fs.retain(attributes.ino);
    return entryOut(attributes, this.caching.lifetimesOf(attributes));
  };

  private readonly attributes = (attributes: Attributes): Buffer =>
    attrOut(attributes, this.caching.lifetimesOf(attributes));

  private forget(node: number, count: number): void {
    this.caching.forgotten(node);
    this.fs.forget(node, count);
  }

  /** ENOSYS makes a kernel that can do without opening stop asking, which saves two round trips for each file. */
  private skipIfPossible(feature: number): void {
    if (!this.fs.writable && this.offered & feature) throw new Refusal("ENOSYS");
  }

  private open(node: number, flags: number): Soon<Buffer> {
    this.skipIfPossible(Feature.NO_OPEN_SUPPORT);
    const onlyReads = !(flags & (constants.O_WRONLY | constants.O_RDWR | constants.O_TRUNC));
    return andThen(this.fs.open(node, flags), (handle) => this.opened(node, handle, onlyReads ? OpenFlag.NOFLUSH : 0));
  }

  private opened(node: number, handle: number, flags = 0): Buffer {
    return openOut(handle, flags | (this.caching.opened(node) ? OpenFlag.KEEP_CACHE : 0));
  }

  private opendir(node: number): Soon<Buffer> {
    this.skipIfPossible(Feature.NO_OPENDIR_SUPPORT);
    if (!this.fs.writable) return openOut(0, OpenFlag.KEEP_CACHE | OpenFlag.CACHE_DIR);
    return andThen(this.fs.opendir(node), (listing) => {
      this.listings.set(this.nextListing, listing);
      return openOut(this.nextListing++, 0);
    });
  }

  private readdir(request: Request): Soon<Buffer> {
    const { handle, offset, size } = request.readIn();
    const withAttributes = request.opcode === Opcode.READDIRPLUS;
    // Starting over, as after `rewinddir`, shows the folder as it is now.
    return andThen((offset > 0 && this.listings.get(handle)) || this.fs.opendir(request.node), (listing) => {
      if (this.listings.has(handle)) this.listings.set(handle, listing);
      return this.dirents(listing, offset, size, withAttributes);
    });
  }

  private dirents(listing: Listing, offset: number, size: number, withAttributes: boolean): Buffer {
    const out = new DirentsOut(size, withAttributes);
    for (let position = offset; position < listing.length; position++) {
      const entry = listing.at(position);
      if (!entry) continue;
      if (!out.add(entry, position + 1, this.caching.lifetimesOf(entry.attributes))) break;
      // The kernel takes a reference to every entry but "." and "..".
      if (withAttributes && position >= 2) this.fs.retain(entry.attributes.ino);
    }
    return out.bytes;
  }
}

function xattrOut(value: Buffer, room: number): Buffer {
  if (room === 0) return sizeOut(value.length);
  if (value.length > room) throw new Refusal("ERANGE");
  return value;
}
