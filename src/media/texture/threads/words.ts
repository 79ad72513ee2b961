// A pixel as one little-endian word: red in the lowest byte, alpha in the highest.

export const OPAQUE = 0xff000000;
export const COLOUR = 0x00ffffff;

export function wordsOf(pixels: Uint8Array): Uint32Array {
  return new Uint32Array(pixels.buffer, pixels.byteOffset, pixels.length / 4);
}

export function bytesOf(words: Uint32Array): Uint8Array {
  return new Uint8Array(words.buffer, words.byteOffset, words.byteLength);
}

/** In place. */
export function changeEach(words: Uint32Array, change: (word: number) => number): Uint8Array {
  for (let at = 0; at < words.length; at++) words[at] = change(words[at] as number);
  return bytesOf(words);
}

export function greyPixel(red: number): number {
  return OPAQUE | ((red & 0xff) * 0x010101);
}

export function swapRedAndBlue(word: number): number {
  return (word & 0xff00ff00) | ((word & 0xff) << 16) | ((word >>> 16) & 0xff);
}

/** With one bit of alpha. */
export function isVisible(word: number): boolean {
  return word >>> 31 === 1;
}
