// What a user does with the download: start it, look, edit in another program, and repack.

import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import tap from "tap";
import { gameFiles, writeTree } from "../support/files.js";
import { contents, pathOf } from "../support/forge.js";
import { textOfJsonAsset } from "../support/forge-media.js";
import { DXGI, picture, pixelsOfPng, png, texture, textureAssets } from "../support/forge-textures.js";
import { forgeMediaGame, JSON_TYPE, symbolOf } from "../support/media-game.js";
import { until } from "../support/sandbox.js";
import { failsWith, sameFiles } from "../support/scenario.js";
import { objections } from "../support/second-opinion.js";
import { DOWNLOAD, fromWindows, NODE, onWindows } from "../support/wine.js";

const DATA = "_data\\5932408047\\rad15\\win10";
const [DISC, SETTINGS] = ["r14netclient/textures/disc.png", "r14netclient/json/settings.json"];
const LIBRARIES = "HKCU\\Software\\Oculus VR, LLC\\Oculus\\Libraries";
const plain = (colour) => picture(64, 64, () => colour);

/** Node stands in for Explorer, and only notes what it was asked to open. */
const EXPLORER = `
if (/explorer\\.exe$/.test(process.execPath)) {
  require("fs").appendFileSync("D:/opened", process.report.getReport().header.commandLine.at(-1) + "\\n");
  process.exit(1);
}`;
rmSync(fromWindows("C:\\windows\\explorer.exe"));
cpSync(fromWindows(NODE), fromWindows("C:\\windows\\explorer.exe"));

function installGame(folder) {
  const data = fromWindows(`${folder}\\${DATA}`);
  forgeMediaGame(data, [textureAssets("disc", texture({ format: DXGI.RGBA8 }))]);
  return writeTree(data, { ".evrfs/names/more": "disc\n" });
}

/** Starts the launcher, and plays the browser that it opens. */
async function launch(box, windows, { line = "evrfs", input } = {}) {
  writeTree(box.folder, { "explorer.cjs": EXPLORER, opened: "" });
  const launcher = windows.type(line, { input, env: { NODE_OPTIONS: "--require=D:/explorer.cjs" } });
  const opened = () => readFileSync(box.path("opened"), "utf8").split("\n").slice(0, -1);
  await until(() => opened().length > 0 || launcher.exitCode !== null);
  const [page] = opened();
  if (!page?.startsWith("http://127.0.0.1:")) throw new Error(`no page was opened:\n${launcher.said().stderr}`);
  const ask = async (method, route, body) => {
    const response = await fetch(new URL(route, page), { method, body });
    if (!response.ok) throw new Error(`${method} ${route}: ${await response.text()}`);
    return Buffer.from(await response.arrayBuffer());
  };
  const json = async (method, route, body) => JSON.parse(await ask(method, `api/${route}`, body));
  const quit = () => json("POST", "quit").then(() => launcher.finished);
  return { ask, json, quit, opened };
}

async function chosenWith(box, windows, options) {
  const page = await launch(box, windows, options);
  const { data } = await page.json("GET", "overview");
  return { data, ...(await page.quit()) };
}

tap.test("the download has a launcher, instructions and every licence", async (t) => {
  t.same(readdirSync(fromWindows(DOWNLOAD)).sort(), ["LICENSES.txt", "README.txt", "app", "evrfs.cmd"]);
  const licences = readFileSync(fromWindows(`${DOWNLOAD}\\LICENSES.txt`), "utf8");
  const { dependencies } = JSON.parse(readFileSync(fromWindows(`${DOWNLOAD}\\app\\package.json`)));
  const titles = [...licences.matchAll(/^={100}\r\n(\S+)/gm)].map(([, title]) => title);
  const wanted = ["evrfs", "Node.js", "preact", "@img/sharp-win32-x64", ...Object.keys(dependencies)];
  t.same(
    wanted.filter((name) => !titles.includes(name)),
    [],
  );
  t.ok(/Copyright Node\.js contributors.*GNU LESSER GENERAL PUBLIC LICENSE/s.test(licences));
});

onWindows("started bare, it finds the game, and the page edits it", async (t, box, windows) => {
  const game = "D:\\Program Files\\Oculus\\Software\\Software\\ready-at-dawn-echo-arena";
  const data = installGame(game);
  const original = gameFiles(data);
  const { ask, json, quit, opened } = await launch(box, windows);
  t.match(await json("GET", "overview"), { data: `${game}\\${DATA}`, write: true });
  t.match(String(await ask("GET", "")), "page.js");
  t.match(await json("GET", "category?name=textures"), [{ path: DISC }]);
  t.match(String(await ask("GET", `api/thumbnail?path=${DISC}`)), "PNG");
  failsWith(t, await windows.evrfs("undo", game), "evrfs serve");

  await json("POST", `edit?path=${DISC}`);
  await until(() => opened().length === 2);
  t.match(opened()[1], /\\AppData\\Local\\evrfs\\.*disc\.png$/);
  for (const colour of [
    [9, 9, 9, 255],
    [200, 30, 40, 255],
  ]) {
    const { revision } = await json("GET", "pulse");
    writeFileSync(fromWindows(opened()[1]), png(plain(colour)));
    while ((await json("GET", "pulse")).revision === revision) await sleep(50);
  }
  await windows.run("repack", game);
  const extracted = () => box.attempt(["evrfs", "cat", data, "--view", "media", DISC], { encoding: "buffer" }).stdout;
  t.same(pixelsOfPng(extracted()).data, plain([200, 30, 40, 255]).data);

  writeTree(box.path("faster"), { [SETTINGS]: '{"speed":99}' });
  box.run("zip", "-qr", "faster.zip", "faster");
  await json("PUT", "mods?from=faster.zip", readFileSync(box.path("faster.zip")));
  const settings = () => textOfJsonAsset(contents(data)[pathOf(JSON_TYPE, symbolOf("settings"))]);
  t.equal(settings(), '{"speed":99}');
  await json("POST", "undo");
  t.equal(settings(), '{"speed":18.0}');

  await json("PUT", `file?path=${SETTINGS}`, '{"speed":1}');
  t.match(await quit(), { status: 0, stdout: /Repacked/ });
  t.equal(settings(), '{"speed":1}');
  t.same(objections(data), []);
  await windows.run("restore", game);
  sameFiles(t, gameFiles(data), original);
});

onWindows("it asks where the game is, remembers, and takes a dropped folder", async (t, box, windows) => {
  const [mine, other] = ["D:\\Meine Spiele & Co\\Echo ä", "D:\\other (2)"];
  for (const game of [mine, other]) installGame(game);
  t.match(await windows.type("evrfs").finished, { status: 1, stderr: "Where is the game?" });
  const asked = await chosenWith(box, windows, { input: `D:\\nowhere\r\n"${mine}"\r\n` });
  t.match(asked, { data: `${mine}\\${DATA}`, stderr: "nowhere: no such file", status: 0 });
  t.match(await chosenWith(box, windows), { data: `${mine}\\${DATA}` });
  t.match(await chosenWith(box, windows, { line: `evrfs "${other}"` }), { data: `${other}\\${DATA}` });
});

onWindows("it offers a choice of the games in the store's libraries", async (t, box, windows) => {
  const games = ["echo-arena", "lone-echo-2"].map((name) => `D:\\Bibliothèque\\Software\\ready-at-dawn-${name}`);
  for (const game of games) installGame(game);
  const reg = (...args) => windows.start(["reg", ...args, "/f"]).finished;
  await reg("add", `${LIBRARIES}\\5a1c`, "/v", "OriginalPath", "/d", "D:\\Bibliothèque");
  try {
    const chosen = await chosenWith(box, windows, { input: "2\r\n" });
    t.match(chosen, { data: `${games[1]}\\${DATA}`, stderr: `1  ${games[0]}\n  2  ${games[1]}` });
  } finally {
    await reg("delete", LIBRARIES);
  }
});
