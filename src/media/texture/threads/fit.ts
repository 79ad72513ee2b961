import { FORMATS, type FormatName } from "../shape.js";
import { COLOUR, greyPixel, isVisible, OPAQUE, wordsOf } from "./words.js";

export interface Fitting {
  readonly format: FormatName;
  readonly pixels: Uint8Array;
  readonly oldPixels?: Uint8Array;
  readonly hasAlpha: boolean;
}

/** Drops from a picture what the format cannot hold, so that what differs from the old pixels is a real change. */
export function fit({ format, pixels, oldPixels, hasAlpha }: Fitting) {
  const { holds } = FORMATS[format];
  const words = wordsOf(pixels);
  const old = oldPixels && wordsOf(oldPixels);
  let [keptAlpha, lostAlpha, lostColour] = [false, false, false];
  for (let at = 0; at < words.length; at++) {
    let word = words[at] as number;
    if (!hasAlpha && old) {
      word = (word & COLOUR) | ((old[at] as number) & OPAQUE);
      keptAlpha ||= word >>> 24 !== 255;
    }
    let held = word;
    if (holds === "grey") held = greyPixel(word);
    else if (holds === "rg") held = OPAQUE | (word & 0xffff);
    else if (holds === "cutout") {
      held = isVisible(word) ? word | OPAQUE : word & COLOUR;
      // BC1 has no colour in a hole, so none can have changed there. The picture's is kept for making mips.
      if (old && !isVisible(word | (old[at] as number))) old[at] = held;
    }
    lostAlpha ||= hasAlpha && held >>> 24 !== word >>> 24;
    lostColour ||= holds === "grey" && (held & COLOUR) !== (word & COLOUR);
    words[at] = held;
  }
  const alphaHeld = holds === "cutout" ? "holds only 0 and 255" : "has none";
  const warnings = [
    keptAlpha && "has no alpha, so the texture keeps its old alpha",
    lostAlpha && `has alpha that is lost, because the texture's ${format} ${alphaHeld}`,
    lostColour && `has colours, but the texture's ${format} has one channel, which takes the red`,
  ];
  return { pixels, oldPixels, warnings: warnings.filter((text) => text !== false) };
}
