import type { Filesystem } from "../filesystem.js";

export const TRANSPORT_CHOICES = ["auto", "kernel", "fuse-native"] as const;
export type TransportChoice = (typeof TRANSPORT_CHOICES)[number];

export interface TransportOptions {
  readonly mountpoint: string;
  /** What the mount table shows as mounted. */
  readonly source: string;
  /** Options for the kernel, such as `ro` and `allow_other`. */
  readonly flags: readonly string[];
  readonly log: (message: string) => void;
}

/** A live mount. */
export interface Connection {
  readonly requests: number;
  /** Resolves when the kernel has ended the connection, by an unmount or an abort. */
  readonly ended: Promise<void>;
  /** Call it when the filesystem's generation has risen, so that files which are open show their new sizes. */
  refresh(): void;
  /** Stops answering, and waits for the operations under way. The filesystem is not called afterwards. */
  close(): Promise<void>;
}

export interface Transport {
  readonly name: Exclude<TransportChoice, "auto">;
  mount(filesystem: Filesystem, options: TransportOptions): Promise<Connection>;
}
