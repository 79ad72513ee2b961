// Xiph's decoder, as the ogv package builds it for WebAssembly.

import { readFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { Malformed } from "../../own-asset.js";

const BUILD = "ogv/dist/ogv-decoder-audio-vorbis-wasm";

type Step = (packet: Uint8Array, done: (succeeded: number) => void) => void;

interface Decoder {
  init(done: () => void): void;
  processHeader: Step;
  processAudio: Step;
  /** Each channel's samples from the last packet. */
  audioBuffer: Float32Array[];
}

let compiled: Promise<WebAssembly.Module> | undefined;

/** An instance takes headers only once, but a new one of the compiled module is cheap. */
async function newDecoder(): Promise<Decoder> {
  const require = createRequire(import.meta.url);
  compiled ??= readFile(require.resolve(`${BUILD}.wasm`)).then((bytes) => WebAssembly.compile(bytes));
  const module = await compiled;
  const create: (options: object) => Promise<Decoder> = require(`${BUILD}.js`);
  return create({
    instantiateWasm(imports: WebAssembly.Imports, ready: (instance: WebAssembly.Instance) => void) {
      const instance = new WebAssembly.Instance(module, imports);
      ready(instance);
      return instance.exports;
    },
    // Its own would set the process's exit code.
    quit(_: number, reason: unknown) {
      throw reason;
    },
  });
}

function run(step: Step, packet: Buffer, cause: string): void {
  let succeeded = 0;
  try {
    step(packet, (result) => {
      succeeded = result;
    });
  } catch {
    // A trap is one more way to refuse a packet, and the instance is not used again.
  }
  if (!succeeded) throw new Malformed(cause);
}

/** Returns a function that takes the next audio packet, and gives the samples that it completes, for each channel. */
export async function startDecoding(headers: readonly Buffer[], whyRefused: string) {
  const decoder = await newDecoder();
  decoder.init(() => {});
  for (const header of headers) run(decoder.processHeader, header, whyRefused);
  return (packet: Buffer): Float32Array[] => {
    run(decoder.processAudio, packet, whyRefused);
    return decoder.audioBuffer;
  };
}
