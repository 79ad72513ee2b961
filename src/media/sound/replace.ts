import { type Content, haveSameBytes, readContent } from "../../util/content.js";
import { KiB } from "../../util/sizes.js";
import { meter, sum, type TaskOptions } from "../../util/task.js";
import { formatSize, listSome, plural } from "../../util/text.js";
import type { Converted, SavedPart } from "../kind.js";
import { Malformed, unlessMalformed } from "../own-asset.js";
import { type Bank, checkBankSize, KNOWN_VERSION, type Replacement } from "./bank.js";
import { findChunk } from "./chunks.js";
import { PCM_CODEC, type Source, VORBIS_CODEC } from "./hierarchy.js";
import { pcmSize, readSoundFile, type SoundFile, wemHeader } from "./riff.js";
import { samplesOf } from "./samples.js";
import { Packets } from "./vorbis/packets.js";

/** One mod's bank is known to have loaded, and to have failed once it was 160 kB larger. */
const MUCH_GROWTH = 128 * KiB;

export function codecOf({ encoding }: SoundFile): number {
  return encoding === "vorbis" ? VORBIS_CODEC : PCM_CODEC;
}

function packedWem(bank: Bank, { step }: SavedPart): Content {
  const entry = bank.entries.find(({ id }) => String(id) === step);
  if (!entry) throw new Malformed("the bank has no sound of that id, and none can be added");
  return bank.wem(entry);
}

/** A saved Vorbis .wem is the same only byte for byte. */
async function soundsTheSame(wem: Content, saved: Content, codebooks?: string): Promise<boolean> {
  if (await haveSameBytes(wem, saved)) return true;
  const [before, after] = [await unlessMalformed(readSoundFile(wem)), await readSoundFile(saved)];
  if (before?.channels !== after.channels || before.rate !== after.rate || after.encoding === "vorbis") return false;
  return (await unlessMalformed(haveSameBytes(samplesOf(before, codebooks), samplesOf(after)))) ?? false;
}

/** The saved sound, if it can stand in for the packed one. */
async function accepted(bank: Bank, saved: SavedPart): Promise<{ sound: SoundFile; sources: Source[] }> {
  const sound = await readSoundFile(saved.content);
  if (sound.frames === 0) throw new Malformed("it has no samples; to mute a sound, save a short silence");
  if (!sound.asWem && sound.channels > 2)
    throw new Malformed(`it has ${sound.channels} channels; save it as mono or stereo`);
  checkBankSize(bank.asset.size - packedWem(bank, saved).size + (sound.asWem?.size ?? pcmSize(sound)));
  if (sound.encoding === "vorbis") await Packets.read(sound);
  if (bank.version !== KNOWN_VERSION) {
    throw new Malformed(`its bank is of version ${bank.version}, and evrfs changes only version ${KNOWN_VERSION}`);
  }
  const sources = (await bank.sources()).get(Number(saved.step)) ?? [];
  if (sources.some(({ isStreamed }) => isStreamed)) {
    throw new Malformed("the game streams this sound from outside the bank, so it cannot be replaced");
  }
  return { sound, sources };
}

export async function isUnchanged(bank: Bank, saved: SavedPart, codebooks?: string): Promise<boolean> {
  if (await soundsTheSame(packedWem(bank, saved), saved.content, codebooks)) return true;
  await accepted(bank, saved);
  return false;
}

async function toWem(sound: SoundFile): Promise<Buffer> {
  if (sound.asWem) return readContent(sound.asWem);
  return Buffer.concat([wemHeader(sound), await readContent(samplesOf(sound))]);
}

function cautionFor(before: SoundFile | undefined, sources: readonly Source[]): string | undefined {
  if (sources.length === 0) return "is played from another bank or not at all; that bank keeps the old codec and size";
  if (sources.some(({ isMusic }) => isMusic)) return "is music, whose old length the bank keeps: it may be mistimed";
  const hasMarks = before && (findChunk(before.chunks, "smpl") ?? findChunk(before.chunks, "cue "));
  return hasMarks && "replaces a sound with loop or cue points: it may be mistimed";
}

/** `copiesOf` names the other banks that have a sound of that id. */
export async function replaceSounds(
  bank: Bank,
  parts: readonly SavedPart[],
  copiesOf: (id: number) => string[],
  options: TaskOptions,
) {
  const advance = meter(
    options,
    sum(parts, ({ content }) => content.size),
  );
  const replacements = new Map<number, Replacement>();
  const warnings: Converted["warnings"] = [];
  let largest: { part: SavedPart; growth: number } | undefined;
  for (const part of parts) {
    const packed = packedWem(bank, part);
    if (replacements.has(Number(part.step))) throw new Malformed(`sound ${part.step} is saved twice: delete one`);
    const { sound, sources } = await accepted(bank, part);
    const wem = await toWem(sound);
    replacements.set(Number(part.step), { codec: codecOf(sound), wem });
    const text = cautionFor(await unlessMalformed(readSoundFile(packed)), sources);
    if (text) warnings.push({ part, text });
    const copies = copiesOf(Number(part.step));
    if (copies.length > 0)
      warnings.push({
        part,
        text: `is also in ${plural(copies.length, "other bank")}, whose copy the game may play: ${listSome(copies)}`,
      });
    const growth = wem.length - packed.size;
    if (growth > (largest?.growth ?? 0)) largest = { part, growth };
    advance(part.content.size);
  }
  const bytes = await bank.rebuilt(replacements);
  if (largest && bytes.length > bank.asset.size + MUCH_GROWTH) {
    const [before, after] = [bank.asset.size, bytes.length].map(formatSize);
    warnings.push({
      part: largest.part,
      text: `grows its bank from ${before} to ${after}, which the game may not load`,
    });
  }
  return { bytes, warnings };
}
