#!/usr/bin/env node
import { mountHelper } from "../dist/mount-helper.js";

await mountHelper(process.argv.slice(2));
