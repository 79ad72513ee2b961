// `evrfs serve` in a sandbox, and its page in Debian's Chromium.

import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { chromium } from "playwright-core";
import { until } from "./sandbox.js";
import { scenario } from "./scenario.js";
import { forgeServedGame } from "./serving.js";

/** Only there to end a hang. */
const PATIENCE_MS = 120_000;

/** Resolves to the process, with the addresses that it printed. */
export async function startServer(box, ...flags) {
  const server = box.start("evrfs", "serve", box.data, "--json", ...flags);
  await until(() => /^\{.*\}$/m.test(server.said) || server.exitCode !== null, "the server");
  if (server.exitCode !== null) throw new Error(server.said);
  return Object.assign(server, JSON.parse(/^\{.*\}$/m.exec(server.said)[0]));
}

/** Stands in for the desktop. Returns a function that resolves to what it was last asked to open. */
export function fakeDesktop(box) {
  const [opener, log] = [box.path(".bin/xdg-open"), box.path("opened")];
  writeFileSync(log, "");
  writeFileSync(opener, `#!/bin/sh\nprintf %s "$1" > "${log}"\n`);
  chmodSync(opener, 0o755);
  return async () => {
    await until(() => readFileSync(log, "utf8") !== "", "something to be opened");
    return readFileSync(log, "utf8");
  };
}

/** It also fails if the page throws, breaks its policy, opens an alert or asks anything of another address. */
export function inBrowser(name, work, { flags = ["--write"], filler = 0 } = {}) {
  scenario(name, async (t, box) => {
    forgeServedGame(box.data, filler);
    const server = await startServer(box, ...flags);
    const browser = await chromium.launch({ executablePath: "/usr/bin/chromium", timeout: PATIENCE_MS });
    try {
      const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
      const faults = [];
      page.setDefaultTimeout(PATIENCE_MS);
      page.on("pageerror", (error) => faults.push(error.message));
      page.on("dialog", (dialog) => faults.push(dialog.message()) && dialog.dismiss());
      page.on("console", (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
      page.on(
        "request",
        (request) =>
          /^(?:data:)/.test(request.url()) || request.url().startsWith(server.page) || faults.push(request.url()),
      );
      await page.goto(server.page);
      await work(t, { box, page, server });
      t.same(faults, [], "the page did nothing amiss");
    } finally {
      await browser.close();
    }
  });
}

/** As from a file manager. */
export async function drop(locator, name, bytes) {
  const dataTransfer = await locator.page().evaluateHandle(
    ([name, base64]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))], name));
      return transfer;
    },
    [name, Buffer.from(bytes).toString("base64")],
  );
  for (const type of ["dragover", "drop"]) await locator.dispatchEvent(type, { dataTransfer });
}

/** The first pixel of an image, as the browser decoded it, once its address has `part`. */
export function colourOf(locator, part = "api/") {
  return locator.and(locator.page().locator(`[src*="${part}"]`)).evaluate(async (image) => {
    await image.decode();
    const context = new OffscreenCanvas(1, 1).getContext("2d");
    context.drawImage(image, 0, 0);
    return [...context.getImageData(0, 0, 1, 1).data.subarray(0, 3)];
  });
}
