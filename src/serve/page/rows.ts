// The lists that the page searches, and what it tells of one file.

import { extname } from "node:path";
import { assetsOf } from "../../archive/asset.js";
import { toDecimal, toHex } from "../../archive/symbol.js";
import type { MediaKind } from "../../media/kind.js";
import { kindNamed } from "../../media/kinds.js";
import { hasPixels, type TextureFacts } from "../../media/texture/kind.js";
import { allMips } from "../../media/texture/shape.js";
import { byText, formatSize } from "../../util/text.js";
import type { ShownItem } from "../../view/media/entries.js";
import type { MediaView } from "../../view/media/media-view.js";
import { pathIn } from "../../view/view.js";
import { type PageFile, type PageFiles, symbolOf } from "./files.js";
import type { Category, Details, Row } from "./protocol.js";
import { canOpen } from "./working-files.js";

/** What a texture that is not packed yet is taken to be. The page goes by the picture that it gets. */
const UNKNOWN_SHAPE = { width: 1, height: 1, mips: 1 };

/** Those with a name come first. */
export async function rowsOf({ current: { archive, media } }: PageFiles, category: Category): Promise<Row[]> {
  const { spelling, sets } = archive;
  const kind = kindNamed(category);
  const rows = kind
    ? await mediaRows(media, kind)
    : assetsOf(sets).map(({ set, type, file, size }): Row => {
        const [group, name] = [spelling.type(type), spelling.file(type, file)];
        return { path: `${spelling.set(set)}/${group}/${name}`, name, symbol: toHex(file), group, size };
      });
  const keyed = rows.map((row) => ({
    row,
    key: `${Number(row.name.startsWith(row.symbol))}${row.name.toLowerCase()}`,
  }));
  return keyed.sort((a, b) => byText(a.key, b.key)).map(({ row }) => row);
}

async function mediaRows(view: MediaView, kind: MediaKind): Promise<Row[]> {
  const rows: Row[][] = [];
  for (const set of view.archive.sets) {
    const setName = view.archive.spelling.set(set.name);
    rows.push((await view.items(set, kind)).flatMap((shown) => rowsOfItem(shown, setName)));
  }
  return rows.flat();
}

function rowsOfItem({ item, entry, files, isFolder, facts }: ShownItem, set: string): Row[] {
  const [first] = files;
  if (!entry || !first) return [];
  const own = entry.name;
  const [top, name] = [`${set}/${item.kind.folder}/${own}`, isFolder ? own : withoutExtension(own)];
  const symbol = toHex(item.file);
  if (item.kind.folder === "sounds") {
    return files.map((file) => {
      return { path: `${top}/${file.name}`, name: `${name}/${file.part.step}`, symbol, group: name, size: file.size };
    });
  }
  const row = { path: isFolder ? `${top}/${first.name}` : top, name, symbol, group: set, size: first.size };
  if (item.kind.folder !== "textures") return [row];
  const { format, width, height } = facts as TextureFacts;
  return [{ ...row, group: format, width, height, layers: isFolder ? files.length : undefined }];
}

export async function detailsOf(files: PageFiles, file: PageFile): Promise<Details> {
  const { view, path, category, packed, shown } = file;
  const { id, content } = await files.versionOf(file);
  const [set = "", folder = "", ...rest] = path.split("/");
  const texture = category === "textures" ? (shown?.facts as TextureFacts | undefined) : undefined;
  const isPicture = category === "textures" && (!texture || hasPixels(texture));
  return {
    path,
    name: category === "raw" ? rest.join("/") : withoutExtension(rest.join("/")),
    category,
    size: content.size,
    facts: [
      ...(texture ? textureFacts(texture) : []),
      ...(category === "raw" ? [["Type", folder] as const] : []),
      ["File size", formatSize(content.size)],
      ["Set", set],
      ["Symbol", toHex(symbolOf(file))],
      ["In decimal", toDecimal(symbolOf(file))],
    ],
    isPacked: packed?.content !== undefined,
    opens: category !== "raw" && canOpen(id),
    picture: isPicture ? (texture ?? UNKNOWN_SHAPE) : undefined,
    layers: texture && shown?.isFolder ? shown.files.map((layer) => pathIn(view, layer.id)) : undefined,
  };
}

function textureFacts(facts: TextureFacts): Details["facts"] {
  const { width, height, format, srgb, mips, layers, cube, streamed } = facts;
  return [
    ["Size", `${width} × ${height}`],
    ["Format", format],
    ["Colours", srgb ? "sRGB" : "linear"],
    ["Mips", mips < allMips(facts) ? `${mips} of ${allMips(facts)}` : `${mips}`],
    ...(layers > 1 ? [[cube ? "Cube faces" : "Layers", `${layers}`] as const] : []),
    ["Loading", streamed ? "streamed" : "resident"],
  ];
}

function withoutExtension(name: string): string {
  return name.slice(0, name.length - extname(name).length);
}
