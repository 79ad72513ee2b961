import { readFileSync, renameSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { CODECS } from "../support/codecs.js";
import { readTree } from "../support/files.js";
import { BASE, BLOCK, forge, LANGUAGE, noise, pathOf } from "../support/forge.js";
import { AS_ROOT, NOBODY, onBothTransports, sameFiles } from "../support/scenario.js";
import { EMPTY, forgeGame, LARGE, ONE, OTHER, TRANSLATED, TWO, TYPE } from "../support/sets.js";

/** Each file's bytes, or its error's code. */
function outcomes(box, assets) {
  const outcome = (path) => {
    try {
      return readFileSync(box.at(path));
    } catch (error) {
      return error.code;
    }
  };
  return Object.fromEntries(Object.keys(assets).map((path) => [path, outcome(path)]));
}

for (const codec of CODECS) {
  onBothTransports(`listing decodes nothing, and every file reads right with ${codec}`, (t, box) => {
    const assets = forgeGame(box.data, { large: 20 * BLOCK });
    t.match(box.mount("--codec", codec, "--cache-size", "1M"), { transport: box.transport, codec, files: 6 });
    const counters = () => box.json("status", "mnt").mounts[0].counters;
    box.run("ls", "-lR", "mnt");
    t.equal(counters().bytesDecoded, 0);
    sameFiles(t, readTree(box.mnt), assets);
    t.ok(counters().bytesServed >= 20 * BLOCK);
    t.ok(counters().bytesDecoded < 40 * BLOCK, "the large frame is not decoded for each read");
  });

  onBothTransports(`damage stays local with ${codec}`, (t, box) => {
    const assets = forgeGame(box.data, { checksum: true });
    const path = box.path(`data/packages/${BASE}_0`);
    const bytes = readFileSync(path);
    writeFileSync(path, bytes.fill(0, 0, 4).fill(0, bytes.length - 4));
    const { log } = box.mount("--codec", codec);
    sameFiles(t, outcomes(box, assets), { ...assets, [ONE]: "EIO", [OTHER]: "EIO", [LARGE]: "EIO" });
    t.match(readFileSync(log, "utf8"), `${path}: frame 0 is damaged`);
  });
}

onBothTransports("a scan of many frames by several readers, forwards and backwards", (t, box) => {
  const sizes = Array.from({ length: 60 }, (_, file) => (file % 3 ? 200_000 : BLOCK + 70_001 * file));
  const assets = forge(
    box.data,
    sizes.map((size, file) => [[TYPE, BigInt(file), noise(size, file)]]),
  );
  box.mount("--cache-size", "2M");
  box.bash(
    'for order in "" -r -R; do find mnt -type f | sort $order | xargs cp --parents -t "$(mkdir "copy$order"; echo "copy$order")" & done; wait',
  );
  for (const copy of ["copy", "copy-r", "copy-R"]) sameFiles(t, readTree(box.path(copy, "mnt")), assets);
});

onBothTransports("the system's tools tell the truth", (t, box) => {
  forgeGame(box.data);
  box.mount();
  t.match(box.run("findmnt", "-no", "FSTYPE,SOURCE,OPTIONS", "mnt"), `fuse.evrfs ${box.data} ro,nosuid,nodev`);
  t.equal(Number.parseInt(box.run("du", "-sB512", "mnt"), 10), 3077);
  t.equal(Number(box.run("df", "-B4096", "--output=used", "mnt").split("\n")[1]), Math.ceil(3077 / 8));
  t.equal(new Set(box.run("find", "mnt", "-printf", "%i\n").trim().split("\n")).size, 12);
  t.equal(
    Math.floor(statSync(box.at(ONE)).mtimeMs / 10),
    Math.floor(statSync(box.path(`data/packages/${BASE}_0`)).mtimeMs / 10),
  );
  t.equal(box.run("getfattr", "--only-values", "-n", "user.evrfs.frame", `mnt/${LARGE}`), "2");
  t.equal(box.run("getfattr", "-d", "-m", "-", `mnt/${LARGE}`), "");
  t.equal(box.run("grep", "-rl", "deux", "mnt"), `mnt/${TRANSLATED}\n`);
  for (const path of [ONE, `${dirname(ONE)}/new`]) t.throws(() => writeFileSync(box.at(path), "x"), { code: "EROFS" });
});

onBothTransports("--set picks sets, and one unreadable set is a warning", (t, box) => {
  forgeGame(box.data);
  box.mount("--set", "r14netclient_en_US", "--naming", "names");
  t.equal(box.run("ls", "mnt"), "r14netclient_en_US\n");
  box.unmount();
  truncateSync(box.path("data/manifests", LANGUAGE), 30);
  t.match(box.evrfs(...box.mountArguments()), { status: 0, stderr: /warning: .*cut short.*left out/ });
  t.equal(box.run("ls", "mnt"), `${BASE}\n`);
});

onBothTransports("a package that is cut, overwritten or replaced gives EIO or the old bytes", (t, box) => {
  const framesOf = (seed) => [1n, 2n, 3n].map((file) => [[TYPE, file, noise(Number(file) * 300_000, seed)]]);
  const path = box.path(`data/packages/${BASE}_0`);
  const changes = {
    cut: () => truncateSync(path, 1000),
    overwritten: () => forge(box.data, framesOf(2)),
    replaced: () => forge(box.path("other"), framesOf(2)) && renameSync(path.replace("/data/", "/other/"), path),
  };
  for (const [name, change] of Object.entries(changes)) {
    const assets = forge(box.data, framesOf(1));
    box.mount();
    change();
    const failed = { [pathOf(TYPE, 1n)]: "EIO", [TWO]: "EIO", [EMPTY]: "EIO" };
    sameFiles(t, outcomes(box, assets), name === "replaced" ? assets : failed, name);
    box.unmount();
  }
});

onBothTransports(
  "other users are kept out unless allowed, and can never control the mount",
  (t, box) => {
    forgeGame(box.data);
    const asNobody = (...command) => box.attempt(command, NOBODY);
    box.mount();
    t.match(asNobody("cat", box.at(ONE)).stderr, "Permission denied");
    box.unmount();

    const { pid } = box.mount("--write", "-o", "allow_other,uid=1234,gid=55,umask=002");
    t.match(statSync(box.at(ONE)), { uid: 1234, gid: 55, mode: 0o100664 });
    t.equal(asNobody("cat", box.at(ONE)).stdout, "one\n");
    t.match(asNobody("rm", "-f", box.at(ONE)).stderr, "Permission denied");
    t.ok(statSync(box.path(`.state/evrfs/mounts/${pid}.sock`)).isSocket());
    t.match(asNobody("stat", box.path(`.state/evrfs/mounts/${pid}.sock`)).stderr, "Permission denied");
    t.not(asNobody("fusermount3", "-u", box.mnt).status, 0);
  },
  AS_ROOT,
);
