import tap from "tap";
import { hashes } from "./files.js";
import { Sandbox, TRANSPORTS } from "./sandbox.js";
import { HAS_SHARED } from "./second-opinion.js";

export const AS_ROOT = { skip: process.getuid() !== 0 && !process.env.CI && "needs root" };
export const WITH_SHARED = { skip: !HAS_SHARED && "needs other tools' sets beside the checkout" };
export const NOBODY = { uid: 65_534, gid: 65_534 };

/** A test with a sandbox of its own, which is unmounted and removed however the test ends. */
export function scenario(name, work, { transport, ...options } = {}) {
  tap.test(name, options, async (t) => {
    const box = new Sandbox(transport);
    try {
      await work(t, box);
    } finally {
      await box.close();
    }
  });
}

export function onBothTransports(name, work, options) {
  for (const transport of TRANSPORTS) scenario(`${transport}: ${name}`, work, { ...options, transport });
}

/** Compares files by path; an undefined one is absent. Hashes keep a failure's report short. */
export function sameFiles(t, found, wanted, message) {
  t.strictSame(hashes(found), hashes(wanted), message);
}

/** The command exited with `status`, and its error is a line or two that match `pattern`. */
export function failsWith(t, { status, stderr }, pattern, expected = 1) {
  t.match(stderr, pattern);
  t.equal(status, expected);
  t.ok(stderr.trim().split("\n").length <= 2, "the error is short");
}
