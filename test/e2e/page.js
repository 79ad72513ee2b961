// The page, used as a modder would use it.

import { existsSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { colourOf, drop, fakeDesktop, inBrowser, startServer } from "../support/browser.js";
import { gameFiles, writeTree } from "../support/files.js";
import { picture, pixelsOfPng, png } from "../support/forge-textures.js";
import { symbolOf } from "../support/media-game.js";
import { kill } from "../support/sandbox.js";
import { failsWith, sameFiles, scenario } from "../support/scenario.js";
import { HAS_SHARED, SHARED } from "../support/second-opinion.js";
import { apiUrl, forgeServedGame, MARKUP, ODD_NAME, send } from "../support/serving.js";

const [RED, GREEN, BLUE] = [
  [201, 41, 41],
  [1, 201, 1],
  [0, 0, 255],
];
const SETTINGS = "r14netclient/json/settings.json";
const flat = (side, colour) => png(picture(side, side, () => colour));

const button = (page, name) => page.getByRole("button", { name, exact: true });
const visit = (page, name) => page.getByRole("navigation").getByRole("link", { name }).click();
const tile = (page, name) => page.locator(".grid a", { has: page.getByText(name, { exact: true }) });
const told = (page, text) => page.getByRole("status").getByText(text).waitFor();
const packed = (box, path) =>
  box.attempt(["evrfs", "cat", "--view=media", box.data, path], { encoding: "buffer" }).stdout;

/** Encoding may be off by a little. */
function isColour(t, found, wanted, message) {
  t.ok(
    wanted.every((value, at) => Math.abs(found[at] - value) <= 2),
    `${message}: ${[...found.slice(0, 3)]}`,
  );
}

function checkMedia(t, box) {
  if (!HAS_SHARED) return;
  const { status, stdout } = box.attempt(["python3", join(SHARED, "tools/evrmedia.py"), "check", box.data]);
  t.equal(status, 0, `evrmedia.py: ${stdout}`);
}

inBrowser(
  "searching, scrolling and looking, by mouse and by keyboard",
  async (t, { page, box, server }) => {
    const shown = page.locator(".grid .name");
    const search = async (text, count) => {
      await page.getByRole("searchbox").fill(text);
      await page.getByText(`${count} of 2,007`, { exact: true }).waitFor();
      return shown.allTextContents();
    };
    t.same(await colourOf(tile(page, "banner").locator("img")), RED);
    t.ok((await shown.count()) < 60, "only what is in sight is drawn");
    await page.locator(".scroller").evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
    await colourOf(tile(page, "wall_01999").locator("img"));
    t.ok((await shown.count()) < 60);

    t.same(await search("BANN", 1), ["banner"]);
    t.same(await search("wall 1999", 1), ["wall_01999"]);
    t.same(await search(`0x${symbolOf("floor").toString(16)}`, 1), ["floor"]);
    t.same(await search(`${BigInt.asIntN(64, symbolOf("glass"))}`, 1), ["glass"]);
    await page.getByLabel("Filter by format").selectOption({ label: "RGBA8 (4)" });
    t.same(await search("", 4), [ODD_NAME, "glass", "layers", "mips"]);

    for (const key of ["ArrowDown", "End"]) await page.keyboard.press(key);
    await tile(page, "mips").and(page.locator(":focus")).press("Enter");
    const image = page.locator(".canvas img");
    await page.getByLabel("Mip", { exact: true }).selectOption({ index: 2 });
    t.same(await colourOf(image, "mip=2"), [100, 0, 0]);
    await button(page, "R").click();
    t.same(await colourOf(image, "channels=r"), [100, 100, 100]);
    await button(page, "RGB").click();
    t.match(await page.locator("dl").innerText(), /16 × 16\s+Format\s+RGBA8/);
    await page.keyboard.press("ArrowLeft");
    await page.getByLabel("Layer", { exact: true }).selectOption({ index: 2 });
    t.same(await colourOf(image, "02.png"), [0, 200, 0]);
    await page.keyboard.press("Escape");
    await tile(page, "layers").and(page.locator(":focus")).press("Enter");
    await page.getByRole("heading", { name: "layers/00" }).waitFor();
    await page.reload();
    const [download] = await Promise.all([page.waitForEvent("download"), page.getByText("Download").click()]);
    t.same(readFileSync(await download.path()), packed(box, "textures/layers/00.png"), "an asset has an address");
    t.equal(await page.getByRole("button", { name: /Repack|Edit|Replace/ }).count(), 0, "it is read-only");
    await button(page, "What uses this?").click();
    await page.getByText("Used by 1 asset").waitFor();
    await page.getByLabel("Used by").getByRole("link").click();
    await page.getByRole("heading", { name: "0000000000000003" }).waitFor();

    await page.goto(`${server.page}#/textures/r14netclient/textures/lightmap.dds`);
    await page.getByText("have no preview").waitFor();
    await page.locator(".hex").getByText(/^DDS /).waitFor();

    await visit(page, "Sounds");
    await tile(page, "effects/12").click();
    await page.locator(".wave path[d^=M]").first().waitFor({ state: "attached" });
    t.ok(await page.locator("audio").evaluate((audio) => audio.play().then(() => audio.duration > 0)), "it plays");

    const background = () => page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
    const light = await background();
    await page.emulateMedia({ colorScheme: "dark" });
    t.not(await background(), light);
    await button(page, "Light or dark").click();
    t.equal(await background(), light);
  },
  { flags: [], filler: 2000 },
);

inBrowser("replacing, repacking, installing a zip and undoing", async (t, { page, box }) => {
  const original = gameFiles(box.data);
  const colourInGame = (name) => pixelsOfPng(packed(box, `textures/${name}.png`)).data;
  await drop(tile(page, "banner"), "cut.png", flat(256, GREEN).subarray(0, 99));
  await told(page, "cut.png cannot be used");
  t.ok(await button(page, "Repack").isDisabled());

  await drop(tile(page, "banner"), "small.png", flat(32, GREEN));
  await page.getByText("After: your change 32 × 32").waitFor();
  await page.getByText("Before: in the game now 256 × 256").waitFor();
  await drop(page.locator(".stage"), "new.png", flat(256, GREEN));
  await page.getByText("After: your change 256 × 256").waitFor();
  t.same(await colourOf(page.getByAltText("Before")), RED);
  t.same(await colourOf(page.getByAltText("After")), GREEN);
  sameFiles(t, gameFiles(box.data), original, "nothing is packed yet");
  await button(page, "Repack").click();
  await told(page, "Repacked 1 change");
  isColour(t, colourInGame("banner"), GREEN, "the game has it");
  checkMedia(t, box);

  writeTree(box.path("mod"), {
    "textures/floor.png": flat(64, [255, 0, 0]),
    "json/arena.json": "[7]",
    "readme.txt": "hi",
  });
  box.run("python3", "-m", "zipfile", "-c", "mod.zip", "mod");
  await drop(page.locator("main"), "Red floor.zip", readFileSync(box.path("mod.zip")));
  await told(page, "Installed Red floor: 2 files");
  isColour(t, colourInGame("floor"), [255, 0, 0], "the mod is in");
  checkMedia(t, box);

  const flip = async (name, checked) => {
    await page.getByRole("switch", { name }).click();
    await page.getByRole("switch", { name, checked }).waitFor();
  };
  await flip("Your edits", false);
  t.same([...colourInGame("banner").subarray(0, 3)], RED, "the earlier entry is out");
  t.match(String(packed(box, "json/arena.json")), /7/, "and the later one stays");
  await flip("Your edits", true);
  await visit(page, "Textures");
  isColour(t, await colourOf(tile(page, "banner").locator("img")), GREEN, "the gallery follows");
  checkMedia(t, box);

  await visit(page, "Mods");
  await flip("Red floor", false);
  t.same([...colourInGame("floor").subarray(0, 3)], BLUE);
  await button(page, "Undo").click();
  await page.getByRole("switch", { name: "Red floor", checked: true }).waitFor();
  isColour(t, colourInGame("floor"), [255, 0, 0], "Undo takes back the last step");
  checkMedia(t, box);
});

inBrowser("editing text in the page, and a picture in another program", async (t, { page, box, server }) => {
  const opened = fakeDesktop(box);
  await tile(page, "banner").click();
  await button(page, "Edit in your own program").click();
  const copy = await opened();
  t.same(readFileSync(copy), packed(box, "textures/banner.png"));
  writeFileSync(copy, "half");
  await page.getByText("The last save was not taken").waitFor();
  writeFileSync(`${copy}.tmp`, flat(256, GREEN));
  renameSync(`${copy}.tmp`, copy);
  t.same(await colourOf(page.getByAltText("After")), GREEN);

  await visit(page, "JSON");
  await tile(page, "settings").click();
  const editor = page.getByRole("textbox", { name: "settings" });
  await editor.fill('{"speed":\n  25.0,,}');
  await button(page, "Save").click();
  await told(page, "line 2");
  await editor.fill('{"speed": 25.0}');
  await page.keyboard.press("Control+s");
  await page.getByText("2 changes not in the game yet").waitFor();

  await visit(page, /^Text\b/);
  await tile(page, "menu").click();
  await page.getByLabel("00000000000000aa").fill("Spielen\n«jetzt»");
  await button(page, "Save").click();
  await page.getByText("3 changes not in the game yet").click();
  await button(page.getByRole("listitem").filter({ hasText: "settings" }), "Discard").click();
  await button(page.getByRole("dialog"), "Discard").click();
  await page.getByText("2 changes not in the game yet").waitFor();

  t.equal((await send(`${server.dav}r14netclient/2/logo.png`, { method: "PUT", body: "by WebDAV" })).status, 201);
  await page.getByText(/logo\.png \(.*a picture/).waitFor();
  await visit(page, "JSON");
  await tile(page, "settings").click();
  await editor.fill("[]");
  await button(page, "Quit").click();
  await page.getByText("What you typed in settings.json is not saved").waitFor();
  await button(page, "Repack and quit").click();
  await page.getByText("evrfs has stopped").waitFor();
  t.equal((await server.finished).status, 0);
  t.same(JSON.parse(packed(box, "text/menu.json")), { "00000000000000aa": "Spielen\n«jetzt»" });
  t.match(String(packed(box, SETTINGS)), /18\.0/);
  isColour(t, pixelsOfPng(packed(box, "textures/banner.png")).data, GREEN, "the program's save is packed");
  t.notOk(existsSync(copy), "the working copy is gone");
  checkMedia(t, box);
});

inBrowser("names and texts from the data stay text", async (t, { page, box, server }) => {
  const opened = fakeDesktop(box);
  const injected = () => page.locator('img[src="x"], body script').count();
  t.match((await send(server.page)).headers["content-security-policy"], /^default-src 'none'; script-src 'self';/);
  await tile(page, ODD_NAME).click();
  await page.reload();
  await page.getByRole("heading", { name: ODD_NAME }).waitFor();
  await button(page, "Edit in your own program").click();
  t.match(await opened(), /\/[\w-]+\.png$/);
  await drop(page.locator(".stage"), `${MARKUP}.png`, "no picture");
  await told(page, `${MARKUP}.png cannot be used`);
  t.equal(await injected(), 0);

  await page.goto(`${server.page}#/json/r14netclient/json/markup.json`);
  t.match(await page.getByRole("textbox", { name: "markup" }).inputValue(), "</textarea><script>");
  t.equal(await injected(), 0);
  await page.goto(`${server.page}#/text/r14netclient/text/hostile.json`);
  t.equal(await page.getByLabel("00000000000000bb").inputValue(), MARKUP);
  await page.goto(`${server.page}#/raw/r14netclient/2/2`);
  t.match(await page.locator(".hex").innerText(), /^00000000 +3c 21 64 6f .* <!doctype html></);
  await button(page, "Later bytes").click();
  await page.locator(".hex").getByText("00001380").waitFor();

  writeTree(box.path("mod"), { "json/arena.json": "[7]", [`${MARKUP}.txt`]: "" });
  box.run("python3", "-m", "zipfile", "-c", "mod.zip", "mod");
  await drop(page.locator("main"), `${MARKUP}.zip`, readFileSync(box.path("mod.zip")));
  await page.getByRole("switch", { name: MARKUP }).waitFor();
  t.equal(await injected(), 0);
});

scenario("the command: --open, status, repack, a kill, and Ctrl-C", async (t, box) => {
  forgeServedGame(box.data);
  const opened = fakeDesktop(box);
  const save = ({ page }, body) => send(apiUrl(page, "file", { path: SETTINGS }), { method: "PUT", body });
  let server = await startServer(box, "--write", "--open");
  t.equal(await opened(), server.page);
  t.match(box.run("evrfs", "status"), `${server.page}: serving for editing`);
  failsWith(t, box.evrfs("serve", "--write", box.data), /being edited by process \d+, an `evrfs serve`/);
  failsWith(t, box.evrfs("serve", box.data, "--port", new URL(server.page).port), /another program is using it/);
  failsWith(t, box.evrfs("serve", box.data, "--port", "http"), /--port takes/, 2);
  await save(server, "[1]");
  t.same(box.json("repack", box.data).changed, [SETTINGS]);

  t.equal((await save(server, "[2]")).status, 200);
  await kill(server.pid);
  t.match(box.json("status", box.data), { servers: { length: 0 }, pending: { changed: [SETTINGS] } });
  server = await startServer(box, "--write");
  server.kill("SIGINT");
  t.match(await server.finished, { status: 0, said: SETTINGS });
  t.same(JSON.parse(packed(box, SETTINGS)), [2], "what was acknowledged before the kill is packed");

  server = await startServer(box, "--write");
  await save(server, "[3]");
  renameSync(join(box.data, "packages"), box.path("elsewhere"));
  writeFileSync(join(box.data, "packages"), "");
  server.kill("SIGINT");
  t.match(await server.finished, { status: 1, said: /All edits are kept/ }, "it exits with the repack's result");
});
