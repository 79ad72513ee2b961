import { realDisk } from "../../src/util/disk.ts";

/**
 * The real disk, until step number `at`. With "fail" that one step fails. With "stop" no later step happens either,
 * as if the process had died. A write that is hit gets half of its bytes out.
 */
export function faultyDisk(at = Number.POSITIVE_INFINITY, mode = "fail") {
  const steps = [];
  const step = async (name, act, partly = () => {}) => {
    const number = steps.push(name) - 1;
    if (number < at || (number > at && mode === "fail")) return act();
    if (number === at) await partly();
    throw Object.assign(new Error(`injected fault in ${name}`), { code: "ENOSPC" });
  };
  const disk = {
    steps,
    async create(path) {
      const file = await step(`create ${path}`, () => realDisk.create(path));
      const half = (bytes) => bytes.subarray(0, bytes.length >> 1);
      return {
        append: (bytes) =>
          step(
            `write ${path}`,
            () => file.append(bytes),
            () => file.append(half(bytes)),
          ),
        sync: () => step(`sync ${path}`, file.sync),
        close: file.close,
      };
    },
  };
  for (const name of ["copy", "rename", "remove", "makeFolder", "sync"]) {
    disk[name] = (...paths) => step(`${name} ${paths.join(" ")}`, () => realDisk[name](...paths));
  }
  return disk;
}
