// Small random damage to a file.

import fc from "fast-check";

const place = fc.noBias(fc.nat());
export const mutations = fc.array(
  fc.oneof(
    { weight: 6, arbitrary: fc.record({ at: place, flip: fc.nat(7) }) },
    {
      weight: 2,
      arbitrary: fc.record({ at: place, put: fc.constantFrom("\xff\xff\xff\x7f", "\0\0\0\0", "../", '"') }),
    },
    { weight: 1, arbitrary: fc.record({ at: place, insert: fc.uint8Array({ maxLength: 8 }) }) },
    { weight: 1, arbitrary: fc.record({ at: place }) },
  ),
  { minLength: 1, maxLength: 2 },
);

export function mutated(original, list) {
  return list.reduce((bytes, { at: anywhere, flip, put, insert }) => {
    const at = anywhere % Math.max(bytes.length, 1);
    if (flip !== undefined) bytes[at] ^= 1 << flip;
    else if (put) bytes.write(put, at, "latin1");
    else return Buffer.concat([bytes.subarray(0, at), ...(insert ? [insert, bytes.subarray(at)] : [])]);
    return bytes;
  }, Buffer.from(original));
}
