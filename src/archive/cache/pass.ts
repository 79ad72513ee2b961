import type { FrameStream } from "../codec/codec.js";

/** Decodes one frame from its start, into pieces that are requested in order. */
export interface Pass {
  /** Whether requested pieces get decoded without anyone waiting for them. */
  readonly runsAlone: boolean;
  request(into: Buffer): void;
  /**
   * Whether the oldest requested piece is decoded, which takes it off the list. With `insist`, it may spend about a
   * millisecond on making it so. Once it has thrown, no requested piece is written to any more.
   */
  collect(insist: boolean): boolean;
  close(): void;
}

/** A pass on the calling thread. */
export function localPass(stream: FrameStream): Pass {
  const requested: Buffer[] = [];
  return {
    runsAlone: false,
    request: (into) => void requested.push(into),
    collect(insist) {
      if (insist) stream.readSync(requested.shift() as Buffer);
      return insist;
    },
    close: () => stream.close(),
  };
}
