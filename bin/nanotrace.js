#!/usr/bin/env node
import { existsSync } from 'node:fs';

// A checkout rebuilds what was edited; an installed package has no build script and is ready as it is.
const build = new URL('../scripts/build.js', import.meta.url);
if (existsSync(build)) await import(build.href);

await import('../dist/cli/main.js');
