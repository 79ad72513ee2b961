// WebDAV, beside `rclone serve webdav` on the extracted files. The client is rclone for both.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { medians, run } from "./measure.js";
import { LAUNCHER } from "./mounts.js";
import type { Context, Experiment, Row } from "./report.js";
import { SET, type Sets, type Shape } from "./sets.js";

/** rclone waits 10 ms between requests, which hides what a server takes. Debian's is too old to be told not to. */
function rcloneFor({ folder }: Sets): string {
  const prefix = join(folder, "rclone");
  const program = join(prefix, "bin/rclone");
  if (!existsSync(program)) {
    run("micromamba", ["create", "-qy", "--override-channels", "-c", "conda-forge", "-p", prefix, "rclone=1.73"]);
  }
  return program;
}

/** Runs a server for as long as `use` takes. Its address is the first that it prints. */
async function serving<T>([program = "", ...args]: string[], use: (url: string) => T | Promise<T>): Promise<T> {
  const server = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
  try {
    const url = await new Promise<string>((resolve, reject) => {
      server.once("exit", () => reject(new Error(`${program} ended`)));
      for (const stream of [server.stdout, server.stderr]) {
        createInterface(stream).on("line", (line) => /http:[\w/.:]+/.exec(line)?.forEach(resolve));
      }
    });
    return await use(url);
  } finally {
    server.kill();
    await once(server, "exit");
  }
}

/** Each run has a new server, so that neither answers from a cache of its own. */
async function compare({ sets, runs }: Context, shape: Shape, client: (url: string) => number) {
  const servers = [
    [process.execPath, LAUNCHER, "serve", await sets.data(shape), "--naming", "hex", "--json"],
    [rcloneFor(sets), "serve", "webdav", await sets.plain(shape), "--addr", "127.0.0.1:0"],
  ];
  const [ours = 0, theirs = 0] = await medians(
    runs,
    servers.map((command) => () => serving(command, client)),
  );
  return (work: string, target: number): Row => ({
    work,
    unit: "s",
    values: [ours],
    against: { name: "rclone serve webdav", values: [theirs], target },
  });
}

export const WEBDAV: Record<string, Experiment> = {
  async webdav(context) {
    const { sets } = context;
    const rclone = (url: string, ...args: string[]) =>
      run(rcloneFor(sets), ["-q", "--webdav-pacer-min-sleep", "0", "--webdav-url", url, ...args]);
    const set = join(await sets.plain("many"), SET);
    const types = readdirSync(set).map((type) => ({ type, files: readdirSync(join(set, type)).length }));
    const largest = types.reduce((a, b) => (b.files > a.files ? b : a));
    const listing = await compare(context, "many", (url) => {
      const { seconds, result } = rclone(url, "lsl", `:webdav:${SET}/${largest.type}`);
      if (result.trim().split("\n").length !== largest.files) throw new Error(`${url} left files out`);
      return seconds;
    });
    const plain = await sets.plain("tenth");
    const copying = await compare(context, "tenth", (url) => {
      const copy = sets.scratch("copy");
      const { seconds } = rclone(url, "copy", ":webdav:", copy);
      run("diff", ["-rq", plain, copy]);
      return seconds;
    });
    return [
      listing(`WebDAV: listing ${largest.files.toLocaleString("en")} files`, 1),
      copying("WebDAV: `rclone copy` of 1.4 GB", 1.5),
    ];
  },
};
