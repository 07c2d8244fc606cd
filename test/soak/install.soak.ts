// Installs the package outside the checkout, from its archive and from git, and uses it. It needs the npm registry.
import { mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { inScratchFolder, write } from '../cli/harness.js';
import { sh } from '../package/shell.js';
import { needs } from '../support/tools.js';

inScratchFolder();

const INSTALL = 'npm install --no-audit --no-fund --prefer-offline';

function folder(name: string) {
  mkdirSync(name);
  return resolve(name);
}

const USES_EVERY_ENTRY = `import { bitsFor } from 'nanotrace';
import { CORES, LossyQueue } from 'nanotrace/blocks';
import { emitVerilog, translate } from 'nanotrace/gen';
import { TestBench, openCore, simulate } from 'nanotrace/sim';
import { EdgeLog } from './edge-log.js';

const bench = new TestBench(new EdgeLog({ pins: bitsFor(CORES.small.window) }));
export const time: number = bench.step({ pins: [true] }).change.time;
// @ts-expect-error: a pin is a boolean
bench.set({ pins: [1] });
// @ts-expect-error: there is no such parameter
new LossyQueue({ dept: 4 });
export const others = [emitVerilog, translate, openCore, simulate];
`;

test('from its archive, every command and engine works where all the paths are awkward', (context) => {
  needs(context, 'iverilog');
  needs(context, 'verilator');
  const home = folder('Mes données (2)');
  const env = { TO: home, TMPDIR: folder('tmp é #1'), NANOTRACE_CACHE: folder('cache é') };
  const run = (line: string, status = 0) => sh(home, line, { env, status });
  sh(packagePath(), 'npm pack --loglevel error --pack-destination "$TO"', { env });
  run(`echo {} > package.json; ${INSTALL} ./nanotrace-*.tgz`);
  run(JSON.parse(run('npx nanotrace init --json')).commands.join('\n'));

  write(join(home, 'types.mts'), USES_EVERY_ENTRY);
  run('npm pkg set type=module');
  for (const module of ['nodenext', 'preserve']) {
    run(`npx tsc --ignoreConfig --noEmit --strict --target es2022 --module ${module} types.mts`);
  }

  run('mkdir "süb folder"; cp edge-log.ts "süb folder/flanken zähler.ts"');
  const design = '"süb folder/flanken zähler.ts"';
  const csv = run(`npx nanotrace sim ${design} --cycles 50 --csv 2> /dev/null`);
  write(join(home, 'süb folder/größe 1.csv'), csv);
  const stimulus = '--stimulus "süb folder/größe 1.csv"';
  for (const engine of ['direct', 'compiled', 'wasm', 'icarus', 'verilator']) {
    const flags = `--engine ${engine} --vcd "öut put/${engine} é.vcd" --csv`;
    expect(run(`npx nanotrace sim ${design} ${stimulus} ${flags} 2> /dev/null`), engine).toBe(csv);
    expect(readFileSync(join(home, `öut put/${engine} é.vcd`), 'utf8')).toContain('$enddefinitions');
  }
  run(`npx nanotrace emit ${design} -o "öut put/v é"`);
  for (const engine of ['wasm', 'icarus', 'verilator']) {
    expect(run(`npx nanotrace cosim ${design} ${stimulus} --verilog "öut put/v é" --against ${engine}`)).toContain(
      'agree on 50',
    );
  }
  expect(run('npx nanotrace run route --core small --check --pipeline "öut put/é.html"')).toContain('é.html shows the');

  needs(context, 'riscv64-unknown-elf-gcc');
  write(join(home, 'süb folder/grüß dich.c'), '#include <stdio.h>\nint main(void) { puts("grüß dich"); return 3; }');
  expect(run('npx nanotrace run "süb folder/grüß dich.c" --engine iss', 3)).toMatch(/^grüß dich\n/);
  expect(run('ls "$TMPDIR" | grep nanotrace || true')).toBe('');
});

test('from git, it starts a project that installs and passes its own tests', () => {
  const [home, repository] = [folder('home'), folder('nanotrace.git')];
  const env = { FROM: packagePath(), TO: repository, NANOTRACE_CACHE: folder('cache') };
  // The files as they are now, whether or not they are committed.
  sh(
    repository,
    `git -C "$FROM" ls-files -z --cached --others --exclude-standard | tar -C "$FROM" --null -T - -c --ignore-failed-read | tar -x
    git init -q; git add -A; git -c user.name=test -c user.email=test@example.com commit -qm test`,
    { env },
  );
  sh(
    home,
    `echo {} > package.json; ${INSTALL} "git+file://$TO"; test -f node_modules/nanotrace/dist/types/sim/index.d.ts`,
    { env },
  );
  expect(sh(home, 'npx nanotrace run route --core small', { env })).toContain('exit status 0');
  sh(home, 'npx nanotrace init ../starter; cd ..; rm -rf home nanotrace.git', { env });

  const blocks = readFileSync('starter/README.md', 'utf8').split(/```(?:sh)?\n/);
  expect(sh(resolve('starter'), blocks[1], { env })).toMatch(/2 passed.*agree on 10,000 cycles/s);
});
