import { createRequire } from "node:module";

/** Loads a CommonJS package when it is needed. To import one, Node would first parse it for its exports, at every start. */
export const loadPackage: <T>(name: string) => T = createRequire(import.meta.url);
