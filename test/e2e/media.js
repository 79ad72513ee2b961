// Ordinary programs open and edit the media view through real mounts.

import { readFileSync } from "node:fs";
import { readTree, writeTree } from "../support/files.js";
import { BASE, contents, forge, noise, pathOf } from "../support/forge.js";
import {
  bankAsset,
  jsonAsset,
  pcmWem,
  tableAsset,
  textOfJsonAsset,
  textsOfTable,
  tone,
  wav,
  wemsOfBank,
} from "../support/forge-media.js";
import { DXGI, png, QUEST, readTexture, texture, textureAssets } from "../support/forge-textures.js";
import { clicksAndTones, vorbisWem } from "../support/forge-vorbis.js";
import { symbolOf } from "../support/media-game.js";
import { until } from "../support/sandbox.js";
import { onBothTransports, sameFiles, scenario } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";

const FORMATS = { Win10: [DXGI.BC7, DXGI.BC3], Android: [QUEST.ASTC8, QUEST.ASTC4] };
const BLUE = [33, 65, 255];
const TEXTS = { "00000000000000aa": "Play", ff000000000000bb: "Größe" };
const VORBIS = vorbisWem(wav(clicksAndTones(20_000, 1)));
const SOUNDS = { 11: pcmWem(tone(4000)), 12: VORBIS.wem };

/** A game, and what the game would load from it now. */
class Game {
  constructor(box, platform) {
    const [large, small] = FORMATS[platform];
    const blue = (shape) => texture({ platform, paint: () => BLUE, ...shape });
    const row = (className, name, bytes) => [symbolOf(className + platform), symbolOf(name), bytes];
    Object.assign(this, { box, platform });
    writeTree(box.data, { ".evrfs/names/list": "banner\nlogo\nposters\nmenu\neffects\n" });
    this.stock = forge(box.data, [
      textureAssets("banner", blue({ format: large, width: 512, height: 256, streamed: true })),
      textureAssets("logo", blue({ format: small, width: 50, height: 30 })),
      textureAssets("posters", blue({ format: small, width: 32, layers: 3 })),
      [
        row("CJsonResource", "settings", jsonAsset("settings", '{"disc_speed":18.0,"id":18446744073709551615}')),
        row("CLanguageTableResource", "menu", tableAsset(TEXTS)),
        row("CWWiseSoundBankResource", "effects", bankAsset(SOUNDS)),
      ],
    ]);
  }

  mount(...flags) {
    return this.box.mount("--view", "media", "--naming", "names", ...flags);
  }

  /** Runs a script in the set's folder. */
  bash(script) {
    return this.box.bash(`cd mnt/r14netclient; ${script}`);
  }

  addCodebooks() {
    writeTree(this.box.path(".home/.config/evrfs"), { "packed_codebooks_aoTuV_603.bin": VORBIS.library });
  }

  asset(className, name) {
    return contents(this.box.data)[pathOf(symbolOf(className + this.platform), symbolOf(name))];
  }

  texture(name, assets = contents(this.box.data)) {
    return readTexture(name, (type, file) => assets[pathOf(type, file)], this.platform);
  }

  /** How many 16-byte blocks of each layer's largest mip are no longer the stock ones. */
  changedBlocks(name) {
    const [before, after] = [this.stock, undefined].map((assets) => this.texture(name, assets).blocks);
    const split = (mip) => mip.toString("hex").match(/.{32}/g);
    return after.map(([mip], layer) => {
      const old = split(before[layer][0]);
      return split(mip).filter((block, at) => block !== old[at]).length;
    });
  }

  /** Whether ImageMagick sees about that colour there. */
  shows(path, x, y, colour) {
    const levels = this.bash(`convert ${path} -crop 1x1+${x}+${y} -depth 8 rgb:- | od -An -tu1`).match(/\d+/g);
    return colour.every((level, channel) => Math.abs(level - levels[channel]) <= 8);
  }

  objections() {
    return [...objections(this.box.data), ...objections(this.box.data, "evrmedia")];
  }
}

const inSet = (...paths) => paths.map((path) => `r14netclient/${path}`);

for (const platform of Object.keys(FORMATS)) {
  onBothTransports(`${platform}: ImageMagick, grep, sox and a file manager read the media view`, (t, box) => {
    const game = new Game(box, platform);
    game.addCodebooks();
    game.mount();
    t.equal(game.bash("identify -format '%m %wx%h, ' textures/*.png"), "PNG 512x256, PNG 50x30, ");
    t.ok(game.shows("textures/banner.png", 511, 255, BLUE));
    t.ok(game.shows("textures/posters/02.png", 9, 9, BLUE));
    t.equal(game.bash("grep -r disc_speed json"), 'json/settings.json:  "disc_speed": 18.0,\n');
    t.same(JSON.parse(game.bash("cat text/menu.json")), TEXTS);
    t.equal(game.bash("soxi -s sounds/effects/*.wav"), "4000\n20000\n");
    t.match(
      game.bash("gio info -a standard::content-type textures/logo.png text/menu.json sounds/effects/12.wav"),
      /image\/png.*application\/json.*audio\/.*wav/s,
    );
    const files = readTree(box.mnt);
    const sizes = Object.entries(files).map(([path, { length }]) => `${path} ${length}`);
    t.same(box.bash("find mnt -type f -printf '%P %s\\n'").trim().split("\n").sort(), sizes.sort());
  });

  scenario(`${platform}: mogrify, sed -i, vim and sox edit in place`, (t, box) => {
    const game = new Game(box, platform);
    game.addCodebooks();
    game.mount("--write");
    game.bash(`
      mogrify -fill red -draw 'rectangle 16,8 23,15' textures/banner.png
      mogrify -negate textures/posters/01.png
      mogrify -negate -resize 200% textures/logo.png
      convert -size 24x24 xc:lime textures/fresh.png
      sed -i s/18.0/25.50/ json/settings.json
      vim -u NONE -N -es -c 'set backupcopy=no writebackup' -c %s/Play/Go!/ -c wq text/menu.json
      sox -D sounds/effects/11.wav -b 24 sounds/effects/short.wav trim 0 1000s
      mv sounds/effects/{short,11}.wav
      sox -D -n -r 22050 -c 2 -e float sounds/effects/12.wav synth 0.1 sine 440 vol 0.5`);
    t.equal(game.bash("soxi -b sounds/effects/11.wav"), "24\n", "a pending file reads back as it was saved");

    const { changed, added, warnings } = box.unmount().repack;
    t.match(changed.join(" "), /settings\.json.*effects.*menu\.json.*banner\.png.*logo\.png.*01\.png/);
    t.same(added, inSet("textures/fresh.png"));
    t.equal(textOfJsonAsset(game.asset("CJsonResource", "settings")), '{"disc_speed":25.50,"id":18446744073709551615}');
    t.same(textsOfTable(game.asset("CLanguageTableResource", "menu")), { ...TEXTS, "00000000000000aa": "Go!" });
    const wems = wemsOfBank(game.asset("CWWiseSoundBankResource", "effects"));
    t.ok(wems[11].equals(pcmWem(tone(1000))));
    t.ok(wems[12].subarray(0, 64).equals(pcmWem(tone(4410), { channels: 2, rate: 22_050 }).subarray(0, 64)));

    const isPc = platform === "Win10";
    t.same(game.changedBlocks("banner"), [isPc ? 4 : 1]);
    t.same(game.changedBlocks("posters"), [0, 64, 0]);
    t.ok(game.texture("banner").streamed);
    t.equal(game.texture("logo").width, isPc ? 100 : 50);
    t.same(game.objections(), []);
    t.equal(/logo\.png is 100.60, and was scaled/.test(warnings.join("\n")), !isPc);
    t.same(box.json("verify", box.data).findings, []);

    game.mount();
    t.ok(game.shows("textures/banner.png", 20, 12, [255, 0, 0]));
    t.ok(game.shows("textures/banner.png", 24, 12, BLUE));
    t.ok(game.shows("textures/posters/01.png", 0, 0, [222, 190, 0]));
    t.ok(game.shows("textures/fresh.png", 23, 23, [0, 255, 0]));
    box.unmount();
    box.run("evrfs", "undo", box.data);
    sameFiles(t, contents(box.data), game.stock);
  });
}

scenario("files that are saved again with the same meaning change nothing", (t, box) => {
  const game = new Game(box, "Win10");
  game.addCodebooks();
  const manifest = () => readFileSync(`${box.data}/manifests/${BASE}`).toString("hex");
  const before = manifest();
  game.mount("--write");
  game.bash(`
    mogrify -interlace PNG -set comment again textures/banner.png textures/posters/*.png
    convert textures/logo.png PNG64:textures/logo.png
    sed -i 's/$/\\r/; s/  /\\t/' json/settings.json
    vim -u NONE -N -es -c 'set encoding=utf-8 bomb fileencoding=utf-16le' -c wq text/menu.json
    sox -D sounds/effects/12.wav -e float ../../again.wav; cp ../../again.wav sounds/effects/12.wav
    cp textures/logo.png textures/logo.xcf`);
  t.match(box.unmount().repack, { changed: { length: 0 }, added: { length: 0 }, scratch: inSet("textures/logo.xcf") });
  t.equal(manifest(), before);
});

scenario("without codebooks, a sound shows as .wem and a WAV beside it replaces it", (t, box) => {
  const game = new Game(box, "Win10");
  game.mount("--write");
  t.equal(game.bash("ls sounds/effects"), "11.wav\n12.wem\n");
  game.bash("sox -D sounds/effects/11.wav sounds/effects/12.wav");
  t.same(box.unmount().repack.changed, inSet("sounds/effects/12.wav"));
  t.ok(game.asset("CWWiseSoundBankResource", "effects").equals(bankAsset({ ...SOUNDS, 12: SOUNDS[11] })));
});

scenario("files that will not convert are named and stay pending, and nothing is packed", (t, box) => {
  const game = new Game(box, "Win10");
  game.mount("--write");
  game.bash(`
    sed -i 's/18.0,/18.0/' json/settings.json
    truncate -s 500 textures/logo.png
    echo 'not a sound' > sounds/effects/11.wav
    sed -i s/Play/Go/ text/menu.json`);
  const saved = readTree(box.mnt);
  const causes = [/settings\.json: line 3, column 3: a comma is missing/, /logo\.png: .*cut/, /11\.wav: .*not a WAV/];
  const { status, stderr } = box.evrfs("unmount", box.mnt);
  t.equal(status, 1);
  const { stdout } = box.evrfs("status", box.data);
  for (const cause of causes) for (const said of [stderr, stdout]) t.match(said, cause);
  sameFiles(t, contents(box.data), game.stock);

  box.run("evrfs", "discard", box.data, "11.wav", "--yes");
  game.mount("--write");
  sameFiles(t, readTree(box.mnt), { ...saved, "r14netclient/sounds/effects/11.wav": wav(tone(4000)) });
  game.bash("sed -i s/18.0/19,/ json/settings.json; convert -size 50x30 xc:red textures/logo.png");
  t.same(box.unmount().repack.changed, inSet("json/settings.json", "text/menu.json", "textures/logo.png"));
  t.same(game.objections(), []);
});

scenario("Ctrl-C stops the encoding that unmount waits for, and the picture stays pending", async (t, box) => {
  const game = new Game(box, "Android");
  game.mount("--write");
  writeTree(box.mnt, {
    "r14netclient/textures/huge.png": png({ width: 2048, height: 2048, data: noise(4 * 2048 ** 2) }),
  });
  const unmount = box.start("evrfs", "unmount", "mnt");
  await until(() => !readFileSync("/proc/self/mountinfo", "utf8").includes(box.mnt));
  unmount.kill("SIGINT");
  t.match(await unmount.finished, { signal: "SIGINT", said: /edits stay pending.*evrfs repack.*interrupted/s });
  t.same(box.json("status", box.data).pending.added, inSet("textures/huge.png"));
  sameFiles(t, contents(box.data), game.stock);
});
