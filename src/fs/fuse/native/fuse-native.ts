// The parts of the fuse-native package that evrfs uses, its private ones included.

export type Callback = (errno: number, ...values: unknown[]) => void;
/** By the binding's name for each operation. The last argument is a `Callback`. */
export type Handlers = Record<string, (...args: never[]) => void>;

export interface Fuse {
  mount(done: (error: Error | null) => void): void;
  /** Its `fuse_thread_t`, once it is mounted. */
  _thread: Buffer;
  /** By opcode. `state` is the request's `fuse_thread_locals_t`. */
  _handlers: ((state: Buffer, opcode: number, path: string, ...halves: number[]) => void)[];
  _fuseOptions(): string;
  _op_getattr(this: { ops: Handlers }, signal: Callback, path: string): void;
  _op_fgetattr(signal: Callback, path: string, handle: number): void;
  _op_getxattr(signal: Callback, path: string, name: string, value: Buffer): void;
  _op_listxattr(signal: Callback, path: string, list: Buffer): void;
}

export type FuseClass = new (mountpoint: string, handlers: Handlers, options: { timeout: false }) => Fuse;
