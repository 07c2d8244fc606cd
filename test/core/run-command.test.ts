import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { beforeEach, expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { CORES } from '../../rtl/core/config.js';
import { inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { ecall, exit, link, print, spin } from '../riscv/assembler.js';
import { needs } from '../support/tools.js';

inScratchFolder();
beforeEach(() => {
  write('seven.elf', link([print('hi\n'), exit(7)]));
  write('endless.elf', link([print('a'), spin]));
  write('trap.elf', link([print('a'), ecall]));
});

const RUN = [packagePath('bin', 'nanotrace.js'), 'run', '--core', 'small'];
const run = (...args: string[]) => spawnSync(process.execPath, [...RUN, ...args], { encoding: 'utf8' });

test("stdout and the exit status are the program's own, and the summary goes to stderr", () => {
  const { status, stdout, stderr } = run('seven.elf', '--check');
  expect([status, stdout]).toEqual([7, 'hi\n']);
  expect(stderr).toMatch(/^seven.elf: exit status 7 after 20 instructions in \d+ cycles, IPC 0\.\d\d\n/);
  for (const figure of ['Mispredicted', 'L1I misses', 'L1D misses', 'Issue slots', 'agrees']) {
    expect(stderr).toContain(figure);
  }
  expect(stderr).not.toMatch(/NaN|undefined|L2|\r/);
});

test('--json gives the figures, and the parameters with --set laid over the chosen core', () => {
  const report = JSON.parse(run('seven.elf', '--json', '--set', 'memory.latency=33').stdout);
  expect(report).toMatchObject({ exitCode: 7, stdout: 'hi\n', instructions: 20, ipc: 20 / report.cycles });
  expect(report.stats['commit.instructions']).toBe(20);
  expect(report.config).toEqual({
    ...{ program: 'seven.elf', engine: 'compiled', core: 'small', with: [], check: false },
    ...{ ...CORES.small, memory: { latency: 33 } },
  });
});

test('with smt, programs keep their consoles and statuses apart', () => {
  write('zero.elf', link([print('one\ntwo'), exit(0)]));
  const args = ['zero.elf', 'seven.elf', '--with', 'smt', '--set', 'smt.threads=2', '--check'];
  const { status, stdout, stderr } = run(...args);
  expect([status, stdout.split('\n').sort()]).toEqual([7, ['', '[seven.elf] hi', '[zero.elf] one', '[zero.elf] two']]);
  expect(stderr).toMatch(/seven.elf: exit status 7 after 20 instructions.*Thread 1 .*Fairness/s);
  expect(JSON.parse(run(...args, '--json').stdout).threads).toMatchObject([
    { exitCode: 0, stdout: 'one\ntwo' },
    { exitCode: 7, stdout: 'hi\n' },
  ]);
});

test('several source files run as one program', (context) => {
  needs(context, 'riscv64-unknown-elf-gcc');
  write('main.c', '#include <stdio.h>\nint twice(int);\nint main(void) { printf("%d\\n", twice(21)); return 3; }');
  write('twice.c', 'int twice(int n) { return 2 * n; }');
  expect(run('main.c', 'twice.c', '--check')).toMatchObject({ status: 3, stdout: '42\n' });
});

test.each([
  ['trap.elf', /trap with no handler: environment call.*With --check/s],
  ['trap.elf --check', /trap with no handler.*last retirements.*sb t6, 0\(t5\).*ecall/s],
  ['endless.elf --max-cycles 500', /--max-cycles 500 reached at pc 0x80000014.*Issue slots/s],
  ['seven.elf --core bse', /no core 'bse'.*Did you mean base/s],
  ['seven.elf --with rsst', /no mechanism 'rsst'.*Did you mean rst/s],
  ['seven.elf --with dtm,rst', /dtm cannot be combined with rst.*Choose one/s],
  ['seven.elf --set reuse.inputs=3', /for a mechanism that is off.*Add --with/s],
  ['seven.elf --with rst --set reuse.preset=finl', /no preset 'finl'.*Did you mean final/s],
  ['seven.elf --with rst --set reuse.outputs=9', /reuse.outputs .* out of range/],
  ['seven.elf --set widht=2', /no parameter widht.*Did you mean width/s],
  ['seven.elf --set l1d.ways=3', /l1d.ways .* out of range.*power of two/s],
  ['seven.elf --set width=4', /queues.fetch is 2, too few.*Raise it to 4/s],
  ['seven.elf --set memory.latency=0', /memory.latency .* out of range/],
  ['seven.elf --engine iss', /--core is for the core/],
  ['seven.elf seven.elf', /several run side by side --with smt/],
  [
    'seven.elf seven.elf seven.elf --with smt --set smt.threads=2',
    /there are 3 programs, but the core has 2 thread contexts.*smt.threads=3/s,
  ],
  ['seven.elf --with smt,nanothreads', /smt cannot be combined with nanothreads/],
  ['seven.elf --handler stride', /--handler needs a core with nanothreads/],
  ['seven.elf --with nanothreads --handler strides', /no handler 'strides'.*stride/s],
  ['seven.elf --with nanothreads --nanotraps blocking', /and there is none/],
  ['seven.elf --set assist.nanothreads=1', /Add --with nanothreads/],
])('run %s gives status 125 and says why', (args, message) => {
  const { status, stderr } = run(...args.split(' '));
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
  expect(status).toBe(125);
});

test('Ctrl-C prints the figures so far', async () => {
  const child = spawn(process.execPath, [...RUN, 'endless.elf']);
  let stderr = '';
  child.stderr.on('data', (text) => (stderr += text));
  child.stdout.once('data', () => child.kill('SIGINT'));
  expect(await once(child, 'close')).toEqual([130, null]);
  expect(stderr).toMatch(/interrupted at pc 0x800000\w\w after [\d,]+ instructions.*Issue slots/s);
});

test('sim runs a program on the design core, and list gives the cores', async () => {
  expect(await json('sim', 'core', '--core', 'small', '--program', 'seven.elf')).toMatchObject({
    ...{ status: 0, engine: 'compiled', ended: 'input', params: CORES.small },
    report: { exitCode: 7, stdout: 'hi\n', instructions: 20 },
  });
  expect((await json('list')).cores.map(({ name }) => name)).toEqual(Object.keys(CORES));
  expect(await refusal('sim', 'rs1', '--core', 'small')).toContain('--core is for the design core');
});
