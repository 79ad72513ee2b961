import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    setupFiles: ["test/support/vitest-setup.js"],
    // The default leaves one core idle, which is half of a small machine.
    maxWorkers: "100%",
    // Only there to end a hang: no test is timed.
    testTimeout: process.env.EVRFS_FUZZ_RUNS ? 0 : 300_000,
  },
});
