// Writes and reads JSON assets, language tables, sound banks and WAVs with none of evrfs' code.

const u16 = (...values) => Buffer.from(new Uint16Array(values).buffer);
const u32 = (...values) => Buffer.from(new Uint32Array(values).buffer);
const u64 = (...values) => Buffer.from(new BigUint64Array(values.map(BigInt)).buffer);
const join = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));
const padding = (length, multiple) => Buffer.alloc((multiple - (length % multiple)) % multiple);

export const [PCM, VORBIS] = [0x10001, 0x40001];

/** A CJsonResource. */
export function jsonAsset(name, text) {
  const path = Buffer.alloc(512);
  path.write(`rad15\\json\\${name}.json`);
  return join(u64(0, Buffer.byteLength(text), 0, 0), path, text);
}

export function textOfJsonAsset(asset) {
  if (asset.readBigUInt64LE(8) !== BigInt(asset.length - 0x220)) throw new Error("the length is not the text's");
  return asset.toString("utf8", 0x220);
}

/** A CLanguageTableResource, from texts by 16 hex digits. */
export function tableAsset(texts) {
  const keys = new BigInt64Array(Object.keys(texts).map((key) => BigInt(`0x${key}`))).sort();
  const bodies = [...keys].map((key) => join(texts[BigInt.asUintN(64, key).toString(16).padStart(16, "0")], [0]));
  const offsets = [0];
  for (const body of bodies) offsets.push(offsets.at(-1) + body.length);
  return join(u32(keys.length), keys.buffer, u32(keys.length, ...offsets), ...bodies);
}

export function textsOfTable(asset) {
  const count = asset.readUInt32LE(0);
  const bodies = asset.toString("utf8", 12 + 12 * count).split("\0");
  const keyAt = (index) => Buffer.from(asset.subarray(4 + 8 * index, 12 + 8 * index)).reverse();
  const texts = Object.fromEntries(bodies.slice(0, count).map((text, index) => [keyAt(index).toString("hex"), text]));
  if (!tableAsset(texts).equals(asset)) throw new Error("the order, counts or offsets are wrong");
  return texts;
}

export const chunk = (tag, ...body) => join(tag, u32(join(...body).length), ...body);
export const riff = (...chunks) => chunk("RIFF", "WAVE", ...chunks);

/** Bodies by tag. */
export function chunksOf(bytes) {
  const found = {};
  for (let at = 0; at < bytes.length; at += 8 + bytes.readUInt32LE(at + 4)) {
    found[bytes.toString("latin1", at, at + 4)] = bytes.subarray(at + 8, at + 8 + bytes.readUInt32LE(at + 4));
  }
  return found;
}

/** 16-bit samples of a sine. */
export function tone(count, period = 57) {
  return u16(...Array.from({ length: count }, (_, at) => Math.round(9000 * Math.sin((2 * Math.PI * at) / period))));
}

function pcmFormat(tag, { channels = 1, rate = 48_000 }) {
  return join(u16(tag, channels), u32(rate, 2 * channels * rate), u16(2 * channels, 16));
}

/** The plainest 16-bit WAV. */
export function wav(samples, shape = {}) {
  return riff(chunk("fmt ", pcmFormat(1, shape)), chunk("data", samples));
}

/** `extra` chunks, such as a loop, go before the samples. */
export function pcmWem(samples, { extra = [], ...shape } = {}) {
  const format = chunk("fmt ", pcmFormat(0xfffe, shape), u16(6, 0), u32(shape.channels === 2 ? 0x3102 : 0x4101));
  return riff(format, ...extra, chunk("JUNK", padding(join(format, ...extra).length + 28, 16)), chunk("data", samples));
}

/**
 * A CWWiseSoundBankResource, from .wem files by id. Each has a sound object; those in `music` have a track too, and
 * those in `streamed` are marked as only partly here.
 */
export function bankAsset(wems, { id = 7, music = [], streamed = [] } = {}) {
  const [index, objects] = [[], []];
  let data = Buffer.alloc(0);
  const object = (type, ...body) => objects.push(join([type], u32(join(...body).length), ...body));
  for (const [key, wem] of Object.entries(wems)) {
    const sound = Number(key);
    data = join(data, padding(data.length, 16));
    index.push(u32(sound, data.length, wem.length));
    data = join(data, wem);
    const codec = wem.readUInt16LE(20) === 0xffff ? VORBIS : PCM;
    const source = join(u32(codec), [streamed.includes(sound) ? 1 : 0], u32(sound, wem.length), [0]);
    object(2, u32(1000 + objects.length), source, Buffer.alloc(31));
    if (music.includes(sound)) object(11, u32(1000 + objects.length), [0], u32(1), source, Buffer.alloc(40));
  }
  object(4, u32(3000), [0]);
  const bank = join(
    chunk("BKHD", u32(134, id, 0, 0, 0), padding(44 + 12 * index.length, 16)),
    ...(index.length > 0 ? [chunk("DIDX", ...index), chunk("DATA", data)] : []),
    chunk("HIRC", u32(objects.length), ...objects),
  );
  return join(u64(bank.length, 0), bank, u32(0, id));
}

/** A bank's .wem files by id. */
export function wemsOfBank(asset) {
  const { DIDX = Buffer.alloc(0), DATA } = chunksOf(asset.subarray(16, -8));
  const wems = {};
  for (let at = 0; at < DIDX.length; at += 12) {
    wems[DIDX.readUInt32LE(at)] = DATA.subarray(DIDX.readUInt32LE(at + 4)).subarray(0, DIDX.readUInt32LE(at + 8));
  }
  return wems;
}
