import { Malformed } from "../own-asset.js";

const [SOUND, MUSIC_TRACK] = [2, 11];
const OBJECT_HEADER = 5;
const SOURCE_SIZE = 14;
const [STREAM_TYPE_AT, ID_AT, SIZE_AT] = [4, 5, 9];
const PLUG_IN = 2;

export const [PCM_CODEC, VORBIS_CODEC] = [0x10001, 0x40001];

/** One mention of a sound in a bank's `HIRC` chunk, which repeats its codec and size. */
export interface Source {
  /** Where in the chunk it is. */
  readonly at: number;
  readonly codec: number;
  readonly size: number;
  /** Whether the bank lacks all or part of the sound. */
  readonly isStreamed: boolean;
  readonly isMusic: boolean;
}

/** Each sound's sources, by its id. */
export function readSources(hirc: Buffer): Map<number, Source[]> {
  const sources = new Map<number, Source[]>();
  for (const { at, isMusic } of findSources(hirc)) {
    const [codec, id] = [hirc.readUInt32LE(at), hirc.readUInt32LE(at + ID_AT)];
    if (codec % 16 === PLUG_IN) continue;
    const known = sources.get(id) ?? [];
    known.push({
      at,
      codec,
      size: hirc.readUInt32LE(at + SIZE_AT),
      isStreamed: hirc[at + STREAM_TYPE_AT] !== 0,
      isMusic,
    });
    sources.set(id, known);
  }
  return sources;
}

function* findSources(hirc: Buffer): Generator<{ at: number; isMusic: boolean }> {
  const within = (end: number, limit = hirc.length) => {
    if (end > limit) throw new Malformed("an object in the bank's HIRC chunk is cut short");
    return end;
  };
  let start = within(4);
  for (let left = hirc.readUInt32LE(0); left > 0; left--) {
    const end = within(within(start + OBJECT_HEADER) + hirc.readUInt32LE(start + 1));
    const isMusic = hirc[start] === MUSIC_TRACK;
    if (isMusic || hirc[start] === SOUND) {
      const first = within(start + (isMusic ? 14 : 9), end);
      const last = within(first + SOURCE_SIZE * (isMusic ? hirc.readUInt32LE(first - 4) : 1), end);
      for (let at = first; at < last; at += SOURCE_SIZE) yield { at, isMusic };
    }
    start = end;
  }
}

export function updateSource(hirc: Buffer, { at }: Source, codec: number, size: number): void {
  hirc.writeUInt32LE(codec, at);
  hirc.writeUInt32LE(size, at + SIZE_AT);
}
