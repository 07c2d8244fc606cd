// What `npm pack` makes, unpacked beside links to its dependencies alone. test/soak/install.soak.ts really installs it.
import { mkdirSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { sh } from './shell.js';

inScratchFolder();

test('the packed command runs a workload, starts a project and co-simulates it, in an awkward folder', async () => {
  await import('../../scripts/build.js');
  const home = resolve('Mes données (2)');
  const modules = join(home, 'node_modules');
  mkdirSync(join(modules, 'nanotrace'), { recursive: true });
  sh(packagePath(), 'npm pack --offline --ignore-scripts --loglevel error --pack-destination "$TO"', {
    env: { TO: home },
  });
  sh(home, 'tar -xzf nanotrace-*.tgz -C node_modules/nanotrace --strip-components 1');
  const manifest = JSON.parse(readFileSync(join(modules, 'nanotrace', 'package.json'), 'utf8'));
  for (const name of Object.keys(manifest.dependencies)) {
    mkdirSync(dirname(join(modules, name)), { recursive: true });
    symlinkSync(packagePath('node_modules', name), join(modules, name));
  }
  expect(readdirSync(join(modules, 'nanotrace'))).toEqual(expect.arrayContaining(['LICENSE', 'docs']));

  const env = { TMPDIR: home, NANOTRACE_CACHE: join(home, 'cache') };
  const nanotrace = (args: string) => sh(home, `node node_modules/nanotrace/bin/nanotrace.js ${args}`, { env });
  expect(nanotrace('run route --engine iss')).toContain('exit status 0 after 426,068 instructions');
  expect(nanotrace('init Zähler')).toContain('npm test');
  const starter = JSON.parse(readFileSync(join(home, 'Zähler', 'package.json'), 'utf8'));
  expect(starter.name).toBe('zahler');
  const archive = starter.devDependencies.nanotrace.replace('file:', 'Zähler/');
  expect(sh(home, `tar -tzf ${archive} | sort`)).toBe(sh(home, 'tar -tzf nanotrace-*.tgz | sort'));
  expect(nanotrace('cosim Zähler/edge-log.ts --engine direct --cycles 300')).toContain('agree on 300 cycles');
});

test("init keeps a project's own settings, and says what it lacks", async () => {
  const mine = '\uFEFF{ "dependencies": { "nanotrace": "file:../kit", "typescript": "5" } }';
  write('package.json', mine);
  write('README.md', 'Mine');
  expect(await json('init')).toMatchObject({
    status: 0,
    written: ['edge-log.ts', 'edge-log.test.ts', 'tsconfig.json', '.gitignore'],
    kept: ['package.json', 'README.md'],
    commands: [expect.stringMatching(/^npm install --save-dev "vitest@[^ ]+"$/), 'npx vitest run'],
  });
  expect(['package.json', 'README.md'].map((name) => readFileSync(name, 'utf8'))).toEqual([mine, 'Mine']);
});

test.each([
  ['edge-log.test.ts', '.', 'edge-log.test.ts exists already'],
  ['package.json', '.', 'package.json is not JSON'],
  ['project', 'project', 'cannot write in project: not a directory'],
])('init writes nothing where there is a file %s', async (name, folder, message) => {
  write(name, 'Mine');
  expect(await refusal('init', folder)).toContain(message);
  expect([readdirSync('.'), readFileSync(name, 'utf8')]).toEqual([[name], 'Mine']);
});
