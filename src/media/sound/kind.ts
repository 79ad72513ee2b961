import { toHex } from "../../archive/symbol.js";
import { type Content, readContent } from "../../util/content.js";
import { EvrfsError } from "../../util/errors.js";
import type { Item, MediaKind, MediaOptions } from "../kind.js";
import { faultsFrom, OwnAsset, unlessMalformed } from "../own-asset.js";
import { Bank, type Entry } from "./bank.js";
import { checkBank } from "./check.js";
import { rangeOf } from "./chunks.js";
import { isUnchanged, replaceSounds } from "./replace.js";
import { pcmSize, readSoundFile, WAV_HEADER } from "./riff.js";
import { wavOf } from "./samples.js";

/** RIFF counts in 32 bits. */
const MAX_WAV = 2 ** 32 - 1;

interface SoundFacts extends Entry {
  /** Absent where it cannot be decoded, as when the bank has only its beginning. */
  readonly wav?: { readonly size: number; readonly needsCodebooks: boolean };
}

export interface BankFacts {
  readonly sounds: readonly SoundFacts[];
}

const own = new OwnAsset("CWWiseSoundBankResource");
const bankOf = async (item: Item) => Bank.open(own.get(item));

async function describeSound(bank: Bank, entry: Entry): Promise<SoundFacts> {
  const sound = await unlessMalformed(readSoundFile(bank.wem(entry)));
  const size = sound ? WAV_HEADER + pcmSize(sound) : Number.POSITIVE_INFINITY;
  return size > MAX_WAV ? entry : { ...entry, wav: { size, needsCodebooks: sound?.encoding === "vorbis" } };
}

function partFor({ id, size, wav }: SoundFacts, { codebooks }: MediaOptions) {
  const decodes = wav && (!wav.needsCodebooks || codebooks !== undefined);
  return { step: String(id), ...(decodes ? { extension: ".wav", size: wav.size } : { extension: ".wem", size }) };
}

function asWav(wem: Content, size: number, { codebooks }: MediaOptions): Content {
  let wav: Content | undefined;
  return {
    size,
    async read(offset, length) {
      const opened = wav ?? wavOf(await readSoundFile(wem), codebooks);
      wav ??= opened;
      return readContent(wav, offset, length);
    },
  };
}

/** A bank that cannot be read is passed over: it is no reason to refuse an edit of another. */
async function copyFinder(item: Item): Promise<(id: number) => string[]> {
  const banks: { name: string; ids: Set<number> }[] = [];
  for (const other of item.others?.() ?? []) {
    const bank = await bankOf(other).catch(() => undefined);
    banks.push({ name: other.name ?? toHex(other.file), ids: new Set(bank?.entries.map(({ id }) => id)) });
  }
  return (id) => banks.filter(({ ids }) => ids.has(id)).map(({ name }) => name);
}

export const soundKind: MediaKind<BankFacts> = {
  folder: "sounds",
  className: own.className,
  accepts: [".wav", ".wem"],
  canAdd: false,

  async describe(item) {
    const bank = await bankOf(item);
    const sounds: SoundFacts[] = [];
    for (const entry of bank.entries) sounds.push(await describeSound(bank, entry));
    return { sounds };
  },
  parts: ({ sounds }, options) => sounds.map((sound) => partFor(sound, options)),

  open(item, { sounds }, { step, extension }, options) {
    const sound = sounds.find(({ id }) => String(id) === step);
    if (!sound) throw new EvrfsError("ENOENT", "the bank has no sound of that id");
    const wem = rangeOf(own.get(item), sound.offset, sound.size);
    return extension === ".wav" && sound.wav ? asWav(wem, sound.wav.size, options) : wem;
  },
  keysOf: async (item) => [own.key(item)],

  isUnchanged: async (item, saved, { codebooks }) => isUnchanged(await bankOf(item), saved, codebooks),

  async convert(item, parts, options) {
    const { bytes, warnings } = await replaceSounds(await bankOf(item), parts, await copyFinder(item), options);
    return { assets: [{ key: own.key(item), bytes }], warnings };
  },

  check: (item) => faultsFrom(async () => checkBank(await bankOf(item))),
};
