// Real programs do the same to a mount and to a plain folder. The two must agree, also after the repack.

import * as fs from "node:fs";
import { dirname } from "node:path";
import { readTree, writeTree } from "../support/files.js";
import { BASE, contents, forge, hex, noise, pathOf } from "../support/forge.js";
import { storeMapped } from "../support/mmap.js";
import { onBothTransports, sameFiles } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { forgeGame, LARGE, ONE, OTHER, TWO, TYPE } from "../support/sets.js";

const FOLDER = dirname(ONE);
const NEW = pathOf(TYPE, 0xabcn);

const SCRIPTS = {
  vim: `vim -u NONE -N -es -c 'set backupcopy=no writebackup' -c s/one/vim/ -c wq ${ONE}
        vim -u NONE -N -es -c 'set backupcopy=yes' -c s/two/vim/ -c wq ${TWO}`,
  "sed -i": `sed -i s/one/sed/ ${ONE}`,
  "gio save": `echo saved | gio save ${ONE}; echo new | gio save ${NEW}`,
  "gio copy, rename and remove": `gio copy ../source/${LARGE} ${NEW}; gio rename ${ONE} ${hex(77n)} >/dev/null; gio remove ${TWO}`,
  "cp -p": `cp -p ../source/${ONE} ${ONE}; cp -p ../source/${LARGE} ${NEW}; stat -c '%a %Y %s' ${ONE} ${NEW}`,
  "rsync -a": `rsync -a ../source/ .; stat -c '%a %Y' ${ONE}; rsync -ai ../source/ .`,
  "rsync -a --inplace": `rsync -a --inplace --no-whole-file ../source/ .; stat -c '%a %Y' ${ONE}`,
  "touch of one time, and of times before 1970": `touch -d 2001-02-03 ${ONE}; touch -m -d 2020-02-03 ${ONE}
        stat -c '%X %Y' ${ONE}; touch -a ${ONE}; stat -c %Y ${ONE}; touch -d '1960-05-06 07:08:09.25' ${ONE}
        stat -c '%x %y %s %a %u %h' ${ONE} - < ${ONE}; touch -m ${ONE}; stat -c %X ${ONE}; find ${ONE} -mmin -5`,
  "dd conv=notrunc": `dd if=../source/${LARGE} of=${LARGE} bs=1000 seek=524 count=3 conv=notrunc,fsync status=none`,
  truncate: `truncate -s 600000 ${LARGE}; truncate -s 9000 ${ONE}; truncate -s 0 ${TWO}; truncate -s 700000 ${LARGE}`,
  appending: `echo more >> ${ONE}; echo again >> ${ONE}; cat ${ONE}`,
  mv: `mv ${ONE} ${TWO}; mv ${LARGE} ${OTHER}; cat ${TWO}; mv -n ${TWO} ${OTHER} 2>/dev/null || true; ls ${FOLDER}`,
  "mv of a type": `mv ${FOLDER} ${BASE}/${hex(0xabcn)}; ls ${BASE}`,
  "rm -r of a type, and making it again": `rm -r ${FOLDER}; mkdir ${FOLDER}; ls ${FOLDER}; echo x > ${TWO}`,
  "a file unlinked while open": `exec 3<>${ONE}; rm ${ONE}; echo new > ${ONE}; echo -n O >&3; cat - ${ONE} <&3`,
};

for (const [name, script] of Object.entries(SCRIPTS)) {
  onBothTransports(name, (t, box) => {
    const plain = writeTree(box.path("plain"), forgeGame(box.data));
    writeTree(box.path("source"), { [ONE]: "from elsewhere", [LARGE]: noise(2_000_000, 5) });
    box.bash(`chmod 600 source/${ONE}; touch -m -d 2020-02-03 source/*/*/*`);
    box.mount("--write");
    // With all of it in the kernel's caches, a stale name, size or page would show.
    readTree(box.mnt);
    t.equal(box.bash(`cd mnt; ${script}`), box.bash(`cd plain; ${script}`));
    sameFiles(t, readTree(box.mnt), readTree(plain));
    t.same(box.unmount().repack.scratch, []);
    sameFiles(t, contents(box.data), readTree(plain));
    t.same(objections(box.data), []);
  });
}

onBothTransports("shared mmap", (t, box) => {
  const assets = forgeGame(box.data);
  writeTree(box.folder, { source: noise(10_000, 3) });
  box.mount("--write");
  const [file, source] = [fs.openSync(box.at(LARGE), "r+"), fs.openSync(box.path("source"))];
  storeMapped(file, 520_000, source, 10_000);
  for (const fd of [file, source]) fs.closeSync(fd);
  box.unmount();
  noise(10_000, 3).copy(assets[LARGE], 520_000);
  sameFiles(t, contents(box.data), assets);
});

onBothTransports("a listing that runs while files come and go shows each lasting file once", (t, box) => {
  const files = Array.from({ length: 4000 }, (_, file) => BigInt(file));
  forge(box.data, [files.map((file) => [TYPE, file, "x"])]);
  box.mount("--write");
  const [folder, seen] = [fs.opendirSync(box.at(FOLDER)), []];
  for (let entry = folder.readSync(); entry; entry = folder.readSync()) {
    const step = seen.push(entry.name);
    if (step > 200) continue;
    fs.unlinkSync(box.at(pathOf(TYPE, BigInt(20 * step - 1))));
    fs.writeFileSync(box.at(`${FOLDER}/new_${step}`), "y");
  }
  folder.closeSync();
  t.equal(new Set(seen).size, seen.length);
  t.same(
    files.filter((file) => file % 20n !== 19n && !seen.includes(hex(file))),
    [],
  );
  t.equal(fs.readdirSync(box.at(FOLDER)).length, 4000);
});

onBothTransports("links, devices and files outside a type get EPERM", (t, box) => {
  forgeGame(box.data);
  box.mount("--write");
  for (const command of [`ln ${ONE} ${NEW}`, `ln -s x ${NEW}`, `mkfifo ${NEW}`, `touch ${BASE}/x`, "mkdir x"]) {
    t.match(box.attempt(["env", "-C", "mnt", ...command.split(" ")]).stderr, "Operation not permitted", command);
  }
});

onBothTransports("fallocate and setxattr are not supported, and posix_fallocate does without", (t, box) => {
  forgeGame(box.data);
  box.mount("--write");
  t.match(box.attempt(["fallocate", "-l", "100", box.at(ONE)]).stderr, /not supported|unsupported/);
  t.match(box.attempt(["setfattr", "-n", "user.x", "-v", "y", box.at(ONE)]).stderr, "not supported");
  box.run("fallocate", "--posix", "-l", "100", box.at(ONE));
  t.equal(fs.statSync(box.at(ONE)).size, 100);
});

onBothTransports("a file manager knows textures as images, and gets no trash or thumbnail packed", (t, box) => {
  box.sample();
  const before = contents(box.data);
  box.mount("--write", "--naming", "names");
  const textures = box.at("r14netclient/CGTextureResourceWin10GPU");
  t.match(
    box.run("gio", "info", "-a", "standard::content-type", `${textures}/sample_disc.dds`),
    /content-type: image\/.*dds/,
  );
  t.match(box.attempt(["gio", "trash", `${textures}/sample_disc.dds`]).stderr, /trash/i);
  writeTree(textures, { "Thumbs.db": "x", ".directory": "y" });
  t.match(box.unmount().repack, { changed: { length: 0 }, removed: { length: 0 }, scratch: { length: 2 } });
  sameFiles(t, contents(box.data), before);
});
