import { existsSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import type { IKoffiLib, KoffiFunc } from "koffi";
import { loadKoffi } from "../../util/ffi.js";
import { keepLibrariesFromCurrentFolder, ON_WINDOWS } from "../../util/windows.js";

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
  const library = openLibrary();
  const koffi = loadKoffi();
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
  let failure: unknown = new Error("it is not installed");
  for (const name of libraryNames()) {
    try {
      keepLibrariesFromCurrentFolder();
      // Newer Node versions export a zstd of their own, and the library's inner calls must not land in that one.
      return loadKoffi().load(name, { deep: true });
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

/** Given a bare name, Windows and macOS would also look in the current folder, where a mod could have put one. */
function libraryNames(): string[] {
  if (process.platform === "darwin") {
    return ["/opt/homebrew", "/usr/local", "/opt/local"].map((prefix) => `${prefix}/lib/libzstd.1.dylib`);
  }
  if (!ON_WINDOWS) return ["libzstd.so.1"];
  return [dirname(process.execPath), ...(process.env.PATH ?? "").split(delimiter)]
    .filter((folder) => /^(?:[a-z]:[\\/]|\\\\)/i.test(folder))
    .flatMap((folder) => [join(folder, "libzstd.dll"), join(folder, "zstd.dll")])
    .filter((path) => existsSync(path));
}
