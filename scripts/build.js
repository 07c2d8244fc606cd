// Brings dist/ up to date with the TypeScript sources. It only strips types; `npm run lint` checks them.
import { mkdirSync, readFileSync, readdirSync, renameSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const modified = (file) => statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// An output carries its source's time, so that an older file checked out over a newer one is noticed too.
const stale = ['rtl', 'gen', 'sim', 'cli', 'bench']
  .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((file) => join(folder, file)))
  .filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts'))
  .map((file) => ({ source: join(root, file), output: join(root, 'dist', file.replace(/ts$/, 'js')) }))
  .map((job) => ({ ...job, time: modified(job.source) }))
  .filter(({ output, time }) => Math.abs(modified(output) - time) > 1);

if (stale.length > 0) {
  // Until prepare.js makes the declarations again, the package's types come from its source.
  rmSync(join(root, 'dist', 'types'), { recursive: true, force: true });
  const { ts } = await import('ts-morph');
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022, verbatimModuleSyntax: true };
  for (const { source, output, time } of stale) {
    const partial = `${output}.${process.pid}`;
    mkdirSync(dirname(output), { recursive: true });
    writeFileSync(partial, ts.transpileModule(readFileSync(source, 'utf8'), { compilerOptions }).outputText);
    utimesSync(partial, time / 1000, time / 1000);
    renameSync(partial, output);
  }
}
