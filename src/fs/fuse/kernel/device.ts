import { closeSync, writevSync } from "node:fs";
import { constants } from "node:os";
import type * as Koffi from "koffi";
import { EvrfsError, errorCode } from "../../../util/errors.js";
import { loadKoffi } from "../../../util/ffi.js";
import { mountThrough } from "../fusermount.js";
import type { TransportOptions } from "../transport.js";
import { OUT_HEADER_SIZE } from "./protocol.js";

const [AF_UNIX, SOCK_STREAM, SOCK_CLOEXEC] = [1, 1, 0x80000];
const [MSG_DONTWAIT, MSG_CMSG_CLOEXEC] = [0x40, 0x40000000];
const POLLIN = 1;
const { EAGAIN, EINTR, ENOENT } = constants.errno;

export type Libc = ReturnType<typeof bindLibc>;

export function bindLibc() {
  const koffi = loadKoffi();
  const libc = koffi.load(null);
  const iovec = koffi.struct({ base: "void *", length: "size_t" });
  const message = koffi.struct({
    name: "void *",
    nameLength: "uint32_t",
    iov: koffi.pointer(iovec),
    iovLength: "size_t",
    control: "void *",
    controlLength: "size_t",
    flags: "int",
  });
  return {
    koffi,
    socketpair: libc.func("int socketpair(int, int, int, void *)") as (
      ...args: [number, number, number, Int32Array]
    ) => number,
    recvmsg: libc.func("recvmsg", "intptr_t", ["int", koffi.pointer(message), "int"]) as (
      ...args: [number, object, number]
    ) => number,
    poll: libc.func("int poll(void *, unsigned long, int)") as (fds: Int32Array, count: number, ms: number) => number,
    // Node's own read would throw for every "nothing yet", and an exception costs more than a request.
    read: libc.func("intptr_t read(int, void *, size_t)") as (fd: number, into: Buffer, size: number) => number,
  };
}

/** A mounted /dev/fuse. */
export class Device {
  lastReplySize = 0;
  private readonly header = new DataView(new ArrayBuffer(OUT_HEADER_SIZE));
  /** Held here, because koffi stops polling when the handle is collected. */
  private poll: Koffi.node.PollHandle | undefined;
  /** `struct pollfd`. */
  private readonly polled: Int32Array;
  private open = true;

  private constructor(
    private readonly libc: Libc,
    private readonly fd: number,
  ) {
    this.polled = Int32Array.of(fd, POLLIN);
  }

  /** fusermount does the mounting, for root and for users alike, and passes the descriptor back over a socket. */
  static async mount(libc: Libc, options: TransportOptions): Promise<Device> {
    const pair = new Int32Array(2);
    if (libc.socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) !== 0) throw failed(libc, "socketpair");
    const [ours = -1, theirs = -1] = pair;
    try {
      await mountThrough(theirs, options);
      const descriptorAt = libc.koffi.sizeof("size_t") + 8;
      const control = Buffer.alloc(descriptorAt + 8);
      const iov = { base: Buffer.alloc(1), length: 1 };
      const message = {
        name: null,
        nameLength: 0,
        iov,
        iovLength: 1,
        control,
        controlLength: control.length,
        flags: 0,
      };
      if (libc.recvmsg(ours, message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC) !== 1) throw failed(libc, "recvmsg");
      return new Device(libc, control.readInt32LE(descriptorAt));
    } finally {
      closeSync(ours);
      closeSync(theirs);
    }
  }

  /** Also makes the descriptor non-blocking. */
  onReadable(listener: () => void): void {
    this.poll = this.libc.koffi.node.poll(this.fd, { readable: true }, listener);
  }

  /** Blocks this thread until there may be a request. False if the time ran out. */
  sleep(ms: number): boolean {
    return this.libc.poll(this.polled, 1, ms) > 0;
  }

  receive(into: Buffer): "request" | "nothing" | "ended" {
    if (!this.open) return "ended";
    if (this.libc.read(this.fd, into, into.length) > 0) return "request";
    // ENOENT: the request was interrupted before we got to it.
    const errno = this.libc.koffi.errno();
    return errno === EAGAIN || errno === EINTR || errno === ENOENT ? "nothing" : "ended";
  }

  /** The body goes to the kernel from where it lies, such as a cached frame. */
  send(unique: bigint, errno: number, body?: Buffer): void {
    if (!this.open) return;
    const { header } = this;
    this.lastReplySize = body?.length ?? 0;
    header.setUint32(0, OUT_HEADER_SIZE + (body?.length ?? 0), true);
    header.setInt32(4, -errno, true);
    header.setBigUint64(8, unique, true);
    try {
      writevSync(this.fd, body?.length ? [header, body] : [header]);
    } catch (error) {
      // Nobody is waiting any more: the request was withdrawn, or the connection is gone.
      if (errorCode(error) !== "ENOENT" && errorCode(error) !== "ENODEV") throw error;
    }
  }

  /** Aborts the connection, if the kernel has not ended it. */
  close(): void {
    if (!this.open) return;
    this.open = false;
    this.poll?.close();
    closeSync(this.fd);
  }
}

function failed(libc: Libc, call: string): EvrfsError {
  return new EvrfsError("EIO", `cannot get /dev/fuse from fusermount: ${call} failed with errno ${libc.koffi.errno()}`);
}
