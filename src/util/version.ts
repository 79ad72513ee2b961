import { loadPackage } from "./packages.js";

export const PACKAGE = loadPackage<{ version: string; description: string }>("evrfs/package.json");
