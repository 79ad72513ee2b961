import { availableParallelism } from "node:os";
import { performance } from "node:perf_hooks";
import { explain } from "../../../util/errors.js";
import { KiB } from "../../../util/sizes.js";
import type { Filesystem } from "../../filesystem.js";
import type { Connection, Transport, TransportOptions } from "../transport.js";
import { bindLibc, Device } from "./device.js";
import { Dispatcher } from "./dispatcher.js";
import { REQUEST_BUFFER_SIZE } from "./protocol.js";
import { Request } from "./request.js";

/** A busy reader's next request comes sooner than a sleeping thread wakes. On one core, waiting only delays it. */
const LINGER_MS = availableParallelism() > 1 ? 0.1 : 0;
/** After this much the reader has work to do, and so has the decoding thread. Lingering would take a core from them. */
const LARGE_REPLY = 16 * KiB;
/** Waking from this costs less than a round through the event loop. */
const NAP_MS = 1;
/** How long the rest of the event loop may be kept waiting. */
const TURN_MS = 4;

/** Speaks the kernel's FUSE protocol on this thread, with no library in between. */
export function kernelTransport(): Transport {
  if (process.platform !== "linux") throw new Error("The kernel transport needs Linux.");
  try {
    const libc = bindLibc();
    return {
      name: "kernel",
      mount: async (fs, options) => new KernelConnection(await Device.mount(libc, options), fs, options),
    };
  } catch (cause) {
    throw new Error(`The kernel transport needs koffi, which does not load (${explain(cause).split("\n")[0]}).`, {
      cause,
    });
  }
}

class KernelConnection implements Connection {
  readonly ended: Promise<void>;
  private readonly dispatcher: Dispatcher;
  private readonly request = new Request(Buffer.allocUnsafeSlow(REQUEST_BUFFER_SIZE));
  private scheduled = false;
  private onEnded = () => {};

  constructor(
    private readonly device: Device,
    filesystem: Filesystem,
    { log }: TransportOptions,
  ) {
    this.dispatcher = new Dispatcher(filesystem, device.send.bind(device), log);
    this.ended = new Promise((resolve) => {
      this.onEnded = resolve;
    });
    device.onReadable(() => this.schedule());
  }

  get requests(): number {
    return this.dispatcher.requests;
  }

  refresh(): void {
    this.dispatcher.caching.refresh();
  }

  close(): Promise<void> {
    this.device.close();
    return this.dispatcher.inFlight.drained();
  }

  /** Not served from koffi's callback, after which Node would not run the promises that it started. */
  private schedule(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => {
      this.scheduled = false;
      this.serve();
    });
  }

  private serve(): void {
    const { device, dispatcher, request } = this;
    const start = performance.now();
    for (let now = start, lastBusy = start; now - start < TURN_MS; now = performance.now()) {
      const received = device.receive(request.buffer);
      if (received === "ended") {
        device.close();
        this.onEnded();
        return;
      }
      if (received === "request") {
        dispatcher.dispatch(request);
        lastBusy = performance.now();
      } else if (!this.waitForRequest(now - lastBusy)) return;
    }
    this.schedule();
  }

  /** False if the event loop should have the thread back. */
  private waitForRequest(idleMs: number): boolean {
    const { device, dispatcher } = this;
    if (dispatcher.inFlight.count > 0) return false;
    return (idleMs < LINGER_MS && device.lastReplySize < LARGE_REPLY) || device.sleep(NAP_MS);
  }
}
