// Readies a checkout to be packed or installed: npm runs it for `npm pack`, and for a dependency on a folder or on git.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

function removeOrphans() {
  for (const file of readdirSync(join(root, 'dist'), { recursive: true })) {
    if (file.endsWith('.js') && !existsSync(join(root, file.replace(/js$/, 'ts')))) rmSync(join(root, 'dist', file));
  }
}

/** With declarations, a user's compiler options and version never apply to the package's own source. */
function declare() {
  const [types, partial] = ['types', `types.${process.pid}`].map((name) => join(root, 'dist', name));
  if (existsSync(types)) return;
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  const args = [tsc, '--project', join(root, 'scripts', 'declarations.json'), '--outDir', partial];
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', process.stderr, process.stderr] });
  if (status === 0) renameSync(partial, types);
  else process.exitCode = 1;
  rmSync(partial, { recursive: true, force: true });
}

// `nanotrace init` packs an installed package again. That has no build script, and is ready as it is.
if (existsSync(join(root, 'scripts', 'build.js'))) {
  await import('./build.js');
  removeOrphans();
  // Work in the checkout itself needs none, so `npm ci` is spared the wait.
  if (process.env.npm_command !== 'ci') declare();
}
