import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { inScratchFolder, nanotrace } from '../cli/harness.js';
import { PAGES, anchorsIn, blocksIn, commandsIn, linksIn, textOf } from './pages.js';
import { follow } from './run.js';

inScratchFolder();

describe.each(PAGES)('%s', (page) => {
  const blocks = blocksIn(textOf(page), page);

  test('has no broken link', () => {
    const isBroken = (link: string) => {
      const [path, anchor] = decodeURI(link).split('#');
      const target = path === '' ? page : join(dirname(page), path);
      if (!existsSync(packagePath(target))) return true;
      return anchor !== undefined && target.endsWith('.md') && !anchorsIn(textOf(target)).includes(anchor);
    };
    expect(linksIn(textOf(page)).filter(isBroken)).toEqual([]);
  });

  test('names only scripts that exist', () => {
    const { scripts } = JSON.parse(textOf('package.json'));
    const named = [...textOf(page).matchAll(/npm run (?:-s )?([\w:-]+)/g)].map(([, name]) => name);
    expect(named.filter((name) => !scripts[name])).toEqual([]);
  });

  const commands = blocks.filter(({ language }) => language === 'sh').flatMap(commandsIn);
  const calls = commands.flatMap((line) => /^(?:npx )?nanotrace (\w[^|#>]*)/.exec(line)?.[1] ?? []);
  if (calls.length > 0) {
    test('names only commands and flags that exist', async () => {
      for (const [command, ...words] of calls.map((call) => call.trim().split(/\s+/))) {
        const { stdout } = await nanotrace(command, '--help');
        expect(stdout).toContain(`Usage: nanotrace ${command}`);
        const flags = words.filter((word) => /^--?[a-z]/.test(word)).map((word) => word.split('=')[0]);
        expect(stdout.match(/(?<= )--?[a-z][\w-]*/g), command).toEqual(expect.arrayContaining(flags));
      }
    });
  }

  if (blocks.some(({ marks, language }) => marks.quick || language === 'diff')) {
    test('has quick examples that work', () => follow(blocks, true));
  }
});

test.each([
  ['a command that fails', '```sh quick\nnanotrace sim missing.ts\n```', 'there is no file'],
  ['a command that should fail', '```sh quick status=1\ntrue\n```', 'to be 1'],
  ['other output', '```sh quick\necho one\n```\n```text output\ntwo\n```', 'to contain'],
  ['code that throws', '```ts quick\nthrow new Error("no");\n```', ': no'],
])('a page with %s is caught', async (_, text, message) => {
  await expect(follow(blocksIn(text, 'page.md'), true)).rejects.toThrow(new RegExp(`^page\\.md:\\d.*${message}`, 's'));
});

test('the reference of the library names every value that is exported', async () => {
  const entries = ['rtl/hdl/index.ts', 'rtl/index.ts', 'gen/index.ts', 'sim/index.ts'];
  const lists = entries.flatMap((entry) => [...textOf(entry).matchAll(/^export \{([^}]*)\}/gm)]);
  const names = lists.flatMap(([, list]) => list.split(',').map((name) => name.trim().replace(/.* as /, '')));
  const reference = textOf('docs/library.md');
  expect(names.filter((name) => /^\w+$/.test(name) && !new RegExp(`\`${name}[\`(]`).test(reference))).toEqual([]);
});
