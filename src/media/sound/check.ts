import { formatCount } from "../../util/text.js";
import { faultsFrom } from "../own-asset.js";
import { ALIGNMENT, BANK_AT, type Bank, type Entry, KNOWN_VERSION } from "./bank.js";
import { PCM_CODEC, type Source, VORBIS_CODEC } from "./hierarchy.js";
import { codecOf } from "./replace.js";
import { readSoundFile } from "./riff.js";
import { Packets } from "./vorbis/packets.js";

/** After the .bnk come a flag and the bank's id. */
const TAIL = 8;

export async function checkBank(bank: Bank): Promise<string[]> {
  const faults: string[] = [];
  if (bank.asset.size !== bank.end + TAIL) faults.push("the length in its header is not the bank's");
  if (bank.entries.some(({ id }, row) => id < (bank.entries[row - 1]?.id ?? 0))) faults.push("DIDX does not ascend");
  if (bank.version !== KNOWN_VERSION) return faults;
  const sources = await bank.sources();
  for (const entry of bank.entries) {
    const found = await faultsFrom(() => checkSound(bank, entry, sources.get(entry.id) ?? []));
    faults.push(...found.map((fault) => `sound ${entry.id}: ${fault}`));
  }
  return faults;
}

async function checkSound(bank: Bank, entry: Entry, sources: readonly Source[]): Promise<string[]> {
  if ((entry.offset - BANK_AT) % ALIGNMENT !== 0) return [`it does not start on a multiple of ${ALIGNMENT}`];
  // What no source names may be a plug-in's data, and a streamed sound is only a beginning.
  if (sources.length === 0 || sources.some(({ isStreamed }) => isStreamed)) return [];
  const stale = sources.find(({ size }) => size !== entry.size);
  if (stale) return [`HIRC gives it ${formatCount(stale.size)} bytes, and DIDX ${formatCount(entry.size)}`];
  if (!sources.some(({ codec }) => codec === PCM_CODEC || codec === VORBIS_CODEC)) return [];
  const sound = await readSoundFile(bank.wem(entry));
  if (sound.encoding === "vorbis") await Packets.read(sound);
  return sources.every(({ codec }) => codec === codecOf(sound)) ? [] : ["HIRC gives it another codec than it has"];
}
