import type { IKoffiLib, KoffiFunc } from "koffi";
import { loadKoffi } from "../../util/ffi.js";

const LIBRARY_NAMES: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["libzstd.1.dylib", "/opt/homebrew/lib/libzstd.1.dylib", "/usr/local/lib/libzstd.1.dylib"],
  win32: ["libzstd.dll", "zstd.dll"],
};

export const PARAMETER = { level: 100, windowLog: 101, windowLogMax: 100 } as const;
export const RESET_SESSION = 1;

export type Context = { readonly brand: "zstd context" };

/** `ZSTD_inBuffer` and `ZSTD_outBuffer`. A call advances `pos`. */
export interface Span {
  bytes: Buffer;
  size: number;
  pos: number;
}

export type Libzstd = ReturnType<typeof bindLibzstd>;

/** `size_t` results are declared signed, which makes zstd's error codes small negative numbers. */
export function bindLibzstd() {
  const koffi = loadKoffi();
  const library = openLibrary();
  const span = koffi.inout(koffi.pointer(koffi.struct({ bytes: "void *", size: "size_t", pos: "size_t" })));
  const bind = <F extends (...args: never[]) => unknown>(
    name: string,
    result: string,
    args: (string | typeof span)[],
  ) => library.func(`ZSTD_${name}`, result, args) as KoffiFunc<F>;
  type SetParameter = (context: Context, parameter: number, value: number) => number;

  return {
    errorName: bind<(code: number) => string>("getErrorName", "const char *", ["intptr_t"]),
    compressBound: bind<(size: number) => number>("compressBound", "size_t", ["size_t"]),
    createCCtx: bind<() => Context>("createCCtx", "void *", []),
    setCParameter: bind<SetParameter>("CCtx_setParameter", "intptr_t", ["void *", "int", "int"]),
    compress: bind<(context: Context, to: Buffer, room: number, from: Buffer, size: number) => number>(
      "compress2",
      "intptr_t",
      ["void *", "void *", "size_t", "void *", "size_t"],
    ),
    createDCtx: bind<() => Context>("createDCtx", "void *", []),
    freeDCtx: bind<(context: Context) => number>("freeDCtx", "intptr_t", ["void *"]),
    sizeofDCtx: bind<(context: Context) => number>("sizeof_DCtx", "size_t", ["void *"]),
    resetDCtx: bind<(context: Context, what: number) => number>("DCtx_reset", "intptr_t", ["void *", "int"]),
    setDParameter: bind<SetParameter>("DCtx_setParameter", "intptr_t", ["void *", "int", "int"]),
    decompressStream: bind<(context: Context, output: Span, input: Span) => number>("decompressStream", "intptr_t", [
      "void *",
      span,
      span,
    ]),
  };
}

export function checked(zstd: Libzstd, result: number): number {
  if (result < 0) throw new Error(zstd.errorName(result).toLowerCase());
  return result;
}

function openLibrary(): IKoffiLib {
  let failure: unknown;
  for (const name of LIBRARY_NAMES[process.platform] ?? ["libzstd.so.1"]) {
    try {
      // Newer Node versions export a zstd of their own, and the library's inner calls must not land in that one.
      return loadKoffi().load(name, { deep: true });
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}
