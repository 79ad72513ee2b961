import { expect } from "vitest";

// The developer's own name lists must not load.
process.env.XDG_CONFIG_HOME = "/nonexistent";
// No folder can be made there, so listings leave nothing in the developer's cache.
process.env.XDG_CACHE_HOME = "/dev/null";

// Vitest's own comparison takes seconds for each megabyte.
expect.addEqualityTesters([(a, b) => (Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : undefined)]);
