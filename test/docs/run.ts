// Follows a page of the manual as a reader would, block by block, in the working folder.
//
//   ```sh, ```ts      is run by `npm run soak -- docs`, and must succeed
//   ```sh quick       is run by `npm test` too
//   ```sh status=1    its last command must end with that status
//   ```sh skip        is not run, such as a fragment or one that needs a board
//   ```c file=a.c     is saved under that name, in any language
//   ```text output    is a part of what the last commands printed; a line `…` stands for any lines
//   ```diff           is applied to a copy of the checkout, which the page's commands then use
import { cpSync, existsSync, mkdirSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { expect } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { nanotrace, write } from '../cli/harness.js';
import { sh } from '../package/shell.js';
import { commandsIn, type Block } from './pages.js';

const SAMPLES = ['examples', 'workloads', 'studies'];
const CODE = [
  'package.json',
  'tsconfig.json',
  'bin',
  'scripts',
  'dist',
  'rtl',
  'gen',
  'sim',
  'cli',
  'bench',
  'templates',
];

/** The folder serves both as a checkout and as a project that has the package. */
function furnish(editsCode: boolean) {
  for (const name of [...SAMPLES, ...(editsCode ? CODE : [])]) {
    if (existsSync(packagePath(name))) cpSync(packagePath(name), name, { recursive: true, preserveTimestamps: true });
  }
  if (!editsCode) write('package.json', '{ "type": "module" }');
  mkdirSync('node_modules/.bin', { recursive: true });
  for (const name of readdirSync(packagePath('node_modules'))) {
    if (!name.startsWith('.')) symlinkSync(packagePath('node_modules', name), `node_modules/${name}`);
  }
  symlinkSync(editsCode ? resolve() : packagePath(), 'node_modules/nanotrace');
  symlinkSync('../nanotrace/bin/nanotrace.js', 'node_modules/.bin/nanotrace');
  symlinkSync('../vitest/vitest.mjs', 'node_modules/.bin/vitest');
}

/** A line `--- PATH` names a file, and blank lines part its changes. What each replaces must be there just once. */
function applyDiff({ text }: Block) {
  for (const part of text.split(/^--- /m).slice(1)) {
    const [file, ...rest] = part.split('\n');
    for (const hunk of rest.join('\n').trimEnd().split('\n\n')) {
      const without = (sign: string) =>
        hunk
          .split('\n')
          .flatMap((line) => (line[0] === sign ? [] : `\n${line.slice(1)}`))
          .join('');
      const pieces = readFileSync(file, 'utf8').split(without('+'));
      expect(pieces.length - 1, `times that ${file} has${without('+')}\n`).toBe(1);
      write(file, pieces.join(without('-')));
    }
  }
}

/** In a quick run, plain calls of the command share this process, and so load the translator once. */
async function runCommand(line: string, status: number, isQuick: boolean): Promise<string> {
  const args = isQuick ? /^(?:npx )?nanotrace ([^|&;<>$]*)$/.exec(line)?.[1] : undefined;
  const env = { PATH: `${resolve('node_modules/.bin')}${delimiter}${process.env.PATH}` };
  if (args === undefined) return sh('.', line, { status, env });
  const ran = await nanotrace(...sh('.', `printf '%s\\0' ${args}`).split('\0').slice(0, -1));
  expect(ran.status, `${line}\n${ran.stderr}`).toBe(status);
  return ran.stdout + ran.stderr;
}

async function checkTypes(file: string) {
  (await import('../../gen/load/source.js')).typeCheck(resolve(file));
}

export async function follow(blocks: readonly Block[], isQuick: boolean) {
  const editsCode = blocks.some(({ language, marks }) => language === 'diff' && !marks.skip);
  furnish(editsCode);
  /** None if the last commands were not run. */
  let printed: string | undefined;

  async function take(block: Block, index: number) {
    const { language, marks, text } = block;
    const runs = !marks.skip && (!isQuick || marks.quick !== undefined);
    if (marks.file) write(marks.file, text);
    else if (marks.output) {
      if (printed !== undefined) for (const piece of text.split(/^ *…\n/m)) expect(printed).toContain(piece.trimEnd());
    } else if (language === 'diff' && !marks.skip) applyDiff(block);
    else if (language === 'sh') {
      printed = runs ? '' : undefined;
      const lines = runs ? commandsIn(block) : [];
      for (const [i, line] of lines.entries()) {
        printed += await runCommand(
          line,
          i === lines.length - 1 ? Number(marks.status ?? 0) : 0,
          isQuick && !editsCode,
        );
      }
    } else if (language === 'ts' && runs) {
      // A page imports the checkout's own files from its place in docs/.
      const file = write(`block-${index}.ts`, text.replaceAll("from '../", `from '${packagePath()}/`));
      if (!isQuick) await checkTypes(file);
      await import(resolve(file));
    }
  }

  for (const [index, block] of blocks.entries()) {
    await take(block, index).catch((error) => {
      error.message = `${block.place}: ${error.message}`;
      throw error;
    });
  }
  if (isQuick || editsCode) return;
  for (const { marks } of blocks) if (marks.file?.endsWith('.test.ts')) await checkTypes(marks.file);
}
