import * as zlib from "node:zlib";

/** The codecs that this version of Node can run. */
export const CODECS = ["libzstd", ...(zlib.zstdCompress ? ["node"] : []), "portable"];
