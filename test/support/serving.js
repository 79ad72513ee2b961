// A small game to serve, and a client that sends just what it is told to.

import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { writeTree } from "./files.js";
import { tableAsset } from "./forge-media.js";
import { texture, textureAssets } from "./forge-textures.js";
import { forgeMediaGame, jsonRow, symbolOf, TABLE_TYPE } from "./media-game.js";

export const MARKUP = "<img src=x onerror=alert(1)>";
/** All that a name may hold and still be shown. */
export const ODD_NAME = `${MARKUP} &amp; "it's" 100% #1? [é]`;

/** The colour of `layers` tells the layer, and that of `mips` the mip. */
export const TEXTURES = {
  banner: { format: 99, width: 256, streamed: true, paint: () => [201, 41, 41, 255] },
  floor: { format: 71, paint: () => [0, 0, 255] },
  glass: { format: 28, width: 8, paint: () => [10, 20, 30, 0] },
  layers: { format: 28, width: 8, layers: 3, paint: (_u, _v, layer) => [0, 100 * layer, 0] },
  mips: { format: 28, width: 16, paint: (_u, _v, _layer, mip) => [50 * mip, 0, 0] },
  lightmap: { format: 95 },
  [ODD_NAME]: { format: 28, width: 4 },
};

/** `filler` is how many tiny textures to add. */
export function forgeServedGame(root, filler = 0) {
  const tiny = texture({ format: 71, width: 4 });
  const fillers = Array.from({ length: filler }, (_, number) => `wall_${String(number).padStart(5, "0")}`);
  writeTree(root, { ".evrfs/names/more": [...Object.keys(TEXTURES), ...fillers, "hostile", ""].join("\n") });
  return forgeMediaGame(root, [
    ...Object.entries(TEXTURES).map(([name, options]) => textureAssets(name, texture(options))),
    [
      jsonRow("markup", JSON.stringify({ [MARKUP]: `</textarea><script>alert(1)</script>` })),
      [TABLE_TYPE, symbolOf("hostile"), tableAsset({ "00000000000000bb": MARKUP })],
      [2n, 2n, `<!doctype html>${MARKUP}`.padEnd(5000, ".")],
      [3n, 3n, Buffer.from(BigUint64Array.of(0n, symbolOf("layers")).buffer)],
      ...fillers.flatMap((name) => textureAssets(name, tiny)),
    ],
  ]);
}

/** Resolves to the status, headers and body, with nothing decoded or followed. `path` replaces the address's own. */
export async function send(url, { body, ...options } = {}) {
  const request = httpRequest(url, { agent: false, ...options });
  const [response] = await once(request.end(body), "response");
  const bytes = Buffer.concat(await response.toArray());
  return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString() };
}

export function apiUrl(page, route, query = {}) {
  return `${page}api/${route}?${new URLSearchParams(query)}`;
}
