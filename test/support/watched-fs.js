// A `node:fs` that tells a watcher of each change and each sync, one system call at a time. For `vi.mock`.

import { dirname, join } from "node:path";

const real = process.getBuiltinModule("node:fs");
const CHANGING = "open write writev writeFile appendFile ftruncate truncate copyFile link rename unlink rmdir mkdir";

let watcher;

/** `changed(call)` follows each call that may have changed something. `synced(fd)` takes the place of each sync. */
export async function watching(newWatcher, work) {
  watcher = newWatcher;
  try {
    return await work();
  } finally {
    watcher = undefined;
  }
}

const reporting =
  (name) =>
  (...args) => {
    try {
      return real[`${name}Sync`](...args);
    } finally {
      watcher?.changed([name, ...args.slice(0, 2).filter((each) => typeof each === "string" && each[0] === "/")]);
    }
  };
const calls = Object.fromEntries(CHANGING.split(" ").map((name) => [name, reporting(name)]));

/** Those that are several system calls, or a sync. */
const composite = {
  fsync: (fd) => watcher?.synced(fd),
  fdatasync: (fd) => watcher?.synced(fd),

  writeFile(file, bytes, options) {
    if (!options?.flush) return calls.writeFile(file, bytes, options);
    const fd = calls.open(file, options.flag ?? "w");
    calls.writeFile(fd, bytes);
    composite.fsync(fd);
    real.closeSync(fd);
  },

  mkdir(path, options) {
    if (!options?.recursive) return calls.mkdir(path);
    if (real.existsSync(path)) return;
    composite.mkdir(dirname(path), options);
    calls.mkdir(path);
  },

  rm(path, options) {
    const stats = real.lstatSync(path, { throwIfNoEntry: !options?.force });
    if (!stats?.isDirectory()) return stats && calls.unlink(path);
    for (const name of options?.recursive ? real.readdirSync(path) : []) composite.rm(join(path, name), options);
    calls.rmdir(path);
  },
};
const blocking = { ...calls, ...composite };

/** Done on this thread, so that no call is under way while the watcher looks. */
const promises = {
  ...real.promises,
  ...Object.fromEntries(Object.entries(blocking).map(([name, call]) => [name, async (...args) => call(...args)])),
  async open(...args) {
    const fd = calls.open(...args);
    return {
      writeFile: async (bytes) => calls.writeFile(fd, bytes),
      sync: async () => composite.fsync(fd),
      close: async () => real.closeSync(fd),
    };
  },
};

const syncLater = (fd, done) => queueMicrotask(() => done(null, composite.fsync(fd)));

export const watchedFs = {
  ...real,
  ...Object.fromEntries(Object.entries(blocking).map(([name, call]) => [`${name}Sync`, call])),
  fsync: syncLater,
  fdatasync: syncLater,
  promises,
};
