#!/usr/bin/env node
import { mountHelper } from "../dist/cli/mount-helper.js";

await mountHelper(process.argv.slice(2));
