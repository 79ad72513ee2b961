// The zips are made by Info-ZIP and by Python, and damaged by hand.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { apply } from "../../../src/index.ts";
import { BLOCK, contents, forge, hex, noise, pathOf } from "../../support/forge.js";
import { JSON_TYPE, symbolOf } from "../../support/media-game.js";
import { expectRefusal, modFolder, reasonsOf } from "../../support/mods.js";
import { scratch } from "../../support/scratch.js";
import { DDS, DDS_DESCRIPTOR, EMPTY, forgeGame, LARGE, ONE, OTHER, TYPE } from "../../support/sets.js";

const ASSETS = {
  [ONE]: Buffer.from("modded ".repeat(50)),
  [OTHER]: Buffer.alloc(0),
  [LARGE]: noise(3 * BLOCK + 17, 9),
};
const inside = (path) => path.replace(/^\w+\//, "");
const WRAPPED = Object.fromEntries(Object.entries(ASSETS).map(([path, bytes]) => [`My Mod/0/${inside(path)}`, bytes]));
const CENTRAL = { flags: 8, method: 10, crc: 16, size: 24 };

function game() {
  const data = scratch();
  return { data, stock: forgeGame(data) };
}

/** Runs a shell command in a folder of these files. It writes the zip to "$1". */
function zipped(files, command, name = "mod.zip") {
  const path = join(scratch(), name);
  execFileSync("bash", ["-ec", command, "bash", path], { cwd: typeof files === "string" ? files : modFolder(files) });
  return path;
}

/** `name` is Python for an entry's name, given its path `p`. */
const python = ({ method = "DEFLATED", name = "p", target = "sys.argv[1]", zip64 = "False" } = {}) => `python3 -c '
import glob, os, sys, zipfile
with zipfile.ZipFile(${target}, "w", zipfile.ZIP_${method}) as z:
  for p in sorted(filter(os.path.isfile, glob.glob("**", recursive=True))):
    with z.open(${name}, "w", force_zip64=${zip64}) as f: f.write(open(p, "rb").read())
' "$1"`;

function patched(path, change) {
  const bytes = readFileSync(path);
  writeFileSync(path, change(bytes) ?? bytes);
  return path;
}

/** Sets a field of a zip's only entry, in both of its headers. */
function withField(field, value, width = 4) {
  return (bytes) => {
    for (const at of [CENTRAL[field] - 2, bytes.lastIndexOf("PK\x01\x02") + CENTRAL[field]])
      bytes.writeUIntLE(value, at, width);
  };
}

test.each([
  ["Info-ZIP, deflated", 'zip -qr "$1" .'],
  ["Info-ZIP, stored", 'zip -qr0 "$1" .'],
  ["Info-ZIP, zip64", 'zip -qr -fz "$1" .'],
  ["Info-ZIP, data descriptors", 'zip -qr - . | cat > "$1"'],
  ["Info-ZIP, with a comment", 'echo "Have fun" | zip -qrz "$1" .'],
  ["Python, deflated", python()],
  ["Python, zip64 and data descriptors", `${python({ target: "sys.stdout.buffer", zip64: "True" })} | cat > "$1"`],
  ["Python, stored with data descriptors", `${python({ target: "sys.stdout.buffer", method: "STORED" })} | cat > "$1"`],
  ["backslashes", python({ name: 'p.replace("/", chr(92))' })],
  ["paths from the root", python({ name: '"/./" + p' })],
])("%s", async (_, command) => {
  const { data, stock } = game();
  const { mods, ignored } = await apply(zipped(WRAPPED, command, "Fast Disc.ZIP"), data);
  expect([contents(data), mods[0].name, ignored]).toEqual([{ ...stock, ...ASSETS }, "Fast Disc", []]);
});

test.each([
  ["UTF-8, marked", python(), "café", () => {}],
  ["UTF-8, by Info-ZIP", 'LC_ALL=C zip -qr "$1" .', "café", () => {}],
  ["CP437", python(), "caf@", (bytes) => Buffer.from(bytes.toString("latin1").replaceAll("caf@", "caf\x82"), "latin1")],
])("names in %s", async (_, command, name, change) => {
  const zip = patched(zipped({ [`${hex(TYPE)}/${name}`]: "new" }, command), change);
  expect((await apply(zip, game().data, { naming: "hex" })).added).toEqual([pathOf(TYPE, symbolOf("café"))]);
});

test("what lies beside the assets is listed, as for the same folder", async () => {
  const beside = {
    "__MACOSX/My Mod/._readme": "",
    "My Mod/README.md": "",
    "My Mod/install.bat": "",
    [`My Mod/0/${hex(TYPE)}/evrtools.exe`]: "",
    [`My Mod/0/${hex(TYPE)}/.DS_Store`]: "",
  };
  const folder = modFolder({ ...WRAPPED, ...beside });
  const { data, stock } = game();
  const fromFolder = await apply(folder, data, { dryRun: true });
  symlinkSync("README.md", join(folder, "My Mod/link"));
  const result = await apply(zipped(folder, 'zip -qry "$1" .'), data);
  expect(reasonsOf(result)).toEqual({ ...reasonsOf(fromFolder), "My Mod/link": "a link" });
  expect(Object.values(reasonsOf(fromFolder))).toEqual([
    "a scratch file",
    "a program",
    "a document",
    "a program",
    "a hidden or scratch folder",
  ]);
  expect(contents(data)).toEqual({ ...stock, ...ASSETS });
});

test.each([
  ["Win10", "input-quest"],
  ["Android", "input-pcvr"],
])("%s data takes its own part, and never %s", async (platform, other) => {
  const [data, type] = [scratch(), symbolOf(`CJsonResource${platform}`)];
  forge(data, [[[type, 0xan, "stock"]]]);
  const files = {
    [`input-pcvr/0/${hex(JSON_TYPE)}/0xa`]: "Win10",
    "Input-Quest/0/CJsonResourceAndroid/0xa": "Android",
  };
  const { ignored } = await apply(zipped(files, 'zip -qr "$1" .'), data);
  expect([contents(data), ignored.map(({ path }) => path.toLowerCase())]).toEqual([
    { [pathOf(type, 0xan)]: Buffer.from(platform) },
    [other],
  ]);
  const foreign = Object.entries(files).filter(([path]) => path.toLowerCase().startsWith(other));
  const zip = zipped(Object.fromEntries(foreign), 'zip -qr "$1" .');
  await expectRefusal(data, () => apply(zip, data), /mod\.zip is for (Quest|PC), and this data is not/);
});

test("an entry's name is never a path on disk", async () => {
  const { data, stock } = game();
  const zip = zipped({ [inside(ONE)]: "modded", escaped: "x" }, python({ name: 'p if "/" in p else "../" + p' }));
  expect(Object.keys(reasonsOf(await apply(zip, data)))).toEqual([".."]);
  expect(contents(data)).toEqual({ ...stock, [ONE]: Buffer.from("modded") });
  expect([zip, dirname(zip), data].some((path) => existsSync(join(dirname(path), "escaped")))).toBe(false);
});

const SINGLE = { [inside(ONE)]: ASSETS[ONE] };
const single = (flags = "") => zipped(SINGLE, `zip -qrD ${flags} "$1" .`);

test.each([
  ["a cut zip", () => patched(single(), (bytes) => bytes.subarray(0, -30)), /mod\.zip is cut short/],
  ["an empty file", () => patched(single(), () => Buffer.alloc(0)), /mod\.zip is cut short/],
  ["a web page", () => patched(single(), () => Buffer.from("<html>".repeat(9))), /mod\.zip is cut short, or is no zip/],
  ["a wrong CRC", () => patched(single(), withField("crc", 1)), /mod\.zip is damaged: .*CRC/],
  [
    "a changed byte",
    () => patched(single("-0"), (bytes) => void bytes.write("M", bytes.indexOf("modded"))),
    /mod\.zip is damaged: .*CRC/,
  ],
  ["a size that is too small", () => patched(single(), withField("size", 20)), /mod\.zip is damaged: .*size/],
  ["a size that is too large", () => patched(single(), withField("size", 2 ** 20)), /mod\.zip is damaged: .*size/],
  ["a size past the limit", () => patched(single(), withField("size", 2 ** 30 + 1)), /mod\.zip: .* 1 GiB/],
  ["a password", () => single("-P secret"), /mod\.zip needs a password/],
  ["LZMA", () => zipped(SINGLE, python({ method: "LZMA" })), /mod\.zip: .* LZMA/],
  ["an unknown method", () => patched(single(), withField("method", 77, 2)), /mod\.zip: .* method 77/],
  ["a split zip", () => zipped({ [inside(ONE)]: noise(200_000) }, 'zip -qr0 -s 64k "$1" .'), /mod\.zip is one part/],
  ["a RAR", () => patched(single(), () => Buffer.from("Rar!\x1a\x07\x01\0")), /mod\.zip .*RAR.*Unpack it first/],
  ["a 7z", () => patched(single(), () => Buffer.from("377abcaf271c0004", "hex")), /mod\.zip .*7z.*Unpack it first/],
])("%s is named, and none of the mods is applied", async (_, make, message) => {
  const { data } = game();
  await expectRefusal(data, () => apply([modFolder({ [EMPTY]: "good" }), make()], data), message);
});

test("damage late in a large zip leaves the game as it was, wherever the zip comes", async () => {
  const { data } = game();
  const files = { [inside(ONE)]: Buffer.alloc(20 * 2 ** 20), [inside(LARGE)]: "the last" };
  const zip = patched(
    zipped(files, python({ method: "STORED" })),
    (bytes) => void bytes.write("T", bytes.indexOf("the last")),
  );
  const good = modFolder({ [EMPTY]: "good" });
  await apply(good, data);
  for (const [mods, options] of [[[zip, good]], [[good, zip]], [zip, { replace: true }], [zip, { dryRun: true }]])
    await expectRefusal(data, () => apply(mods, data, options), /mod\.zip is damaged: .*CRC/);
});

test.each(["-0", "-1"])("a texture's header is enough for warnings, but not for packing: zip %s", async (level) => {
  const { data } = game();
  const [image, descriptor] = [DDS, DDS_DESCRIPTOR].map((type) => `${hex(type)}/texture`);
  const files = { [image]: Buffer.concat([noise(9000), Buffer.alloc(2 ** 24)]), [descriptor]: noise(9000, 2) };
  const zip = zipped(files, `zip -q ${level} "$1" ${descriptor} ${image}`);
  const warningsOf = async (mod) => (await apply(mod, data, { dryRun: true })).warnings;
  expect(await warningsOf(zip)).toEqual(await warningsOf(modFolder(files)));
  expect(await warningsOf(zip)).toContainEqual(expect.stringContaining("its descriptor says"));
  const before = contents(data);
  patched(zip, (bytes) => bytes.fill("damage", 15_000, 15_010));
  await expect(apply(zip, data)).rejects.toThrow(/mod\.zip is damaged/);
  expect(contents(data)).toEqual(before);
});

test("Deflate64", async () => {
  // Without a match of the greatest length, a Deflate stream is also Deflate64.
  const text = noise(3000).toString("hex");
  const zip = patched(zipped({ [inside(ONE)]: text }, 'zip -qrD "$1" .'), withField("method", 9, 2));
  const { data } = game();
  await apply(zip, data);
  expect(String(contents(data)[ONE])).toBe(text);
});

test("a zip with any one byte changed gives the right assets or an error that names it", async () => {
  const [{ data }, zip] = [game(), single("-X")];
  const whole = readFileSync(zip);
  for (const at of whole.keys()) {
    writeFileSync(zip, Buffer.from(whole).fill(whole[at] ^ 0x81, at, at + 1));
    const outcome = await apply(zip, data, { dryRun: true, naming: "hex" }).catch((error) => error);
    // A name has no checksum, so a changed one may add an asset.
    if (outcome instanceof Error)
      expect([outcome.name, outcome.message]).toEqual(["EvrfsError", expect.stringContaining(zip)]);
    else expect(outcome.changed.filter((path) => path !== ONE)).toEqual([]);
  }
});
