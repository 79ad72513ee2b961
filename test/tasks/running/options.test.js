import { expect, test } from "vitest";
import { settingsOf } from "../../../src/tasks/running/options.ts";

test("-o takes what fstab gives", () => {
  expect(settingsOf({ mountOptions: ["rw,nofail,x-systemd.automount", "uid=7,gid=8,umask=077,allow_other"] })).toEqual({
    write: true,
    ownership: { uid: 7, gid: 8, umask: 0o77 },
    flags: ["rw", "nosuid", "nodev", "noexec", "noatime", "allow_other", "default_permissions"],
  });
});

test.each([
  [{ mountOptions: ["alow_other"] }, 'Did you mean "allow_other"?'],
  [{ mountOptions: ["umask=9"] }, "octal"],
  [{ mountOptions: ["uid=me"] }, "a number"],
  [{ mountOptions: ["ro"], write: true }, "contradict"],
  [{ output: "elsewhere" }, "need --write"],
])("%j is refused", (options, message) => {
  expect(() => settingsOf(options)).toThrow(message);
});
