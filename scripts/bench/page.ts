// The page, in Debian's Chromium.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { type Browser, chromium } from "playwright-core";
import { median, secondsOf } from "./measure.js";
import { LAUNCHER } from "./mounts.js";
import type { Experiment } from "./report.js";
import { gameTextures } from "./texture-assets.js";

const SCREEN = { width: 1920, height: 1080 };
const SCROLL = { frames: 240, pixels: 40 };

const IS_FILLED = `(() => {
  const inSight = [...document.querySelectorAll(".tile img")].filter((image) => image.parentNode.getBoundingClientRect().top < innerHeight);
  return inSight.length > 0 && inSight.every((image) => image.naturalWidth > 0);
})()`;

/** Resolves to the mean milliseconds between frames. */
const SCROLLS = `(async () => {
  const start = performance.now();
  for (let frame = 0; frame < ${SCROLL.frames}; frame++) {
    document.querySelector(".scroller").scrollTop += ${SCROLL.pixels};
    await new Promise(requestAnimationFrame);
  }
  return (performance.now() - start) / ${SCROLL.frames};
})()`;

/** A new server, and a tab with nothing cached. The clock starts when the server has printed its address. */
async function visit(browser: Browser, data: string, home: string) {
  const page = await browser.newPage({ viewport: SCREEN });
  const env = { ...process.env, XDG_CACHE_HOME: join(home, "cache"), XDG_STATE_HOME: join(home, "state") };
  const server = spawn(process.execPath, [LAUNCHER, "serve", data, "--json"], { env, stdio: ["ignore", "pipe", 2] });
  try {
    const [line] = await once(createInterface(server.stdout as NodeJS.ReadableStream), "line");
    const seconds = await secondsOf(async () => {
      await page.goto(JSON.parse(line).page, { waitUntil: "commit" });
      // Asked from outside, because the page's policy lets it evaluate no text by itself.
      while (!(await page.evaluate(IS_FILLED))) await page.waitForTimeout(20);
    });
    return { seconds, frame: (await page.evaluate(SCROLLS)) as number };
  } finally {
    await page.close();
    server.kill();
    await once(server, "exit");
  }
}

export const PAGE: Record<string, Experiment> = {
  async gallery({ sets, runs }) {
    const [data, home] = [await sets.dataOf("textures", gameTextures), sets.scratch("home")];
    const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
    try {
      const first = await visit(browser, data, home);
      const later = [];
      for (let run = 0; run < runs; run++) later.push(await visit(browser, data, home));
      const work = "The gallery's first screen of 12,275 textures";
      return [
        { work: `${work}, the first time`, unit: "s", values: [first.seconds] },
        {
          work: `${work}, once the index is kept`,
          unit: "s",
          values: [median(later.map(({ seconds }) => seconds))],
          limit: 1,
        },
        {
          work: "A frame while it scrolls, with no GPU",
          unit: "ms",
          values: [median(later.map(({ frame }) => frame))],
        },
      ];
    } finally {
      await browser.close();
    }
  },
};
