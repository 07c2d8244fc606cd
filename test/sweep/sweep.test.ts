// Sweeps on real cores, in real workers.
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, cpSync, existsSync, mkdirSync, readFileSync, readdirSync, symlinkSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { runPoints } from '../../sim/sweep/pool.js';
import { inScratchFolder, json, nanotrace, refusal, write } from '../cli/harness.js';
import { BRANCH, addi, exit, li, link } from '../riscv/assembler.js';
import { BIN, buildDist, madeUp, madeUpSweep } from './fixtures.js';

inScratchFolder();
beforeAll(buildDist);
afterEach(() => void vi.unstubAllEnvs());

const SMALL = ['--core', 'small', '--jobs', '2'];
const countdown = (turns: number, status = 0) =>
  link([li(5, turns), addi(5, 5, -1), BRANCH.bne(5, 0, -4), exit(status)]);
const pointsOf = ({ experiments }: any) => experiments[0].series.flatMap((series: any) => series.points);
const saved = (folder: string) => readdirSync(join(folder, 'results')).filter((name) => name.endsWith('.json'));
const tables = (folder: string) => ['csv', 'json'].map((kind) => readFileSync(join(folder, `table.${kind}`), 'utf8'));
const standings = async (...args: string[]) =>
  (await json('sweep', ...args, '--dry-run')).points.map(({ standing }: any) => standing);

/** Resolves once that many points have ended. */
async function started(args: string[], points: number) {
  const child = spawn(process.execPath, [BIN, 'sweep', ...args]);
  let progress = '';
  await new Promise<void>((done, fail) => {
    child.stderr.on('data', (text) => new RegExp(`\\[ *${points}/`).test((progress += text)) && done());
    child.on('exit', () => fail(new Error(progress)));
  });
  return child;
}

const workersOf = (pid: number) => readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g)!.map(Number);
const isRunning = (pid: number) =>
  existsSync(`/proc/${pid}`) && !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));

test('a point counts what run counts, with a handler or with programs side by side', async () => {
  const list = `workload,core,with,handler,nanotraps,smt.threads,maxCycles,check
    stencil,small,nanothreads,sequential,blocking,,20000,true
    route+parse,small,smt,,,2,20000,true`;
  const swept = pointsOf(await json('sweep', write('points.csv', list), '--jobs', '1'));
  [
    'stencil --with nanothreads --handler sequential --nanotraps blocking',
    'route parse --with smt --set smt.threads=2',
  ].forEach((words, i) => {
    const args = `run ${words} --core small --max-cycles 20000 --json`.split(' ');
    const { stats, config } = JSON.parse(spawnSync(process.execPath, [BIN, ...args], { encoding: 'utf8' }).stdout);
    expect(swept[i]).toMatchObject({ status: 'limit', check: true, stats, values: { speedUp: expect.any(Number) } });
    expect(config).toMatchObject(swept[i].params);
  });
});

test('a sweep that is killed half-way resumes to the same table', async () => {
  const args = ['all', ...SMALL, '--max-cycles', '150000'];
  const whole = await nanotrace('sweep', ...args, '-o', 'whole');
  const child = await started([...args, '--jobs', '1', '-o', 'un été'], 3);
  child.kill('SIGKILL');
  await once(child, 'exit');
  const kept = saved('un été').length;
  expect(kept).toBeGreaterThanOrEqual(3);
  expect(kept).toBeLessThan(11);

  const resumed = await nanotrace('sweep', ...args, '-o', 'un été');
  expect(resumed.stderr).toContain(`${kept} saved, ${11 - kept} to run`);
  expect(resumed.stderr.match(/^\[/gm)).toHaveLength(11 - kept);
  expect(resumed).toMatchObject({ status: 0, stdout: whole.stdout });
  expect(tables('un été')).toEqual(tables('whole'));
});

test.runIf(process.platform === 'linux').each([
  ['the sweep', 'SIGINT', [130, null]],
  ['the sweep', 'SIGKILL', [null, 'SIGKILL']],
  ['a worker', 'SIGKILL', [1, null]],
] as const)('when %s gets %s, no worker stays and no other point is lost', async (victim, signal, ending) => {
  const [short, endless] = [write('short.elf', countdown(9)), write('endless.elf', countdown(0))];
  const child = await started([short, endless, write('last.elf', countdown(8)), '--core', 'small', '-j', '1'], 1);
  const [worker] = workersOf(child.pid!);
  process.kill(victim === 'a worker' ? worker : child.pid!, signal);
  expect(await once(child, 'exit')).toEqual(ending);
  await expect.poll(() => isRunning(worker), { timeout: 60_000 }).toBe(false);
  expect(await standings(short, endless, 'last.elf', ...SMALL)).toEqual(
    victim === 'a worker' ? ['saved', 'failed', 'saved'] : ['saved', 'missing', 'missing'],
  );
});

test('a failed point is told and tried again, and an edited program is run again', async () => {
  const args = [
    write('a.elf', countdown(10)),
    write('b.elf', countdown(10, 3)),
    write('c.elf', countdown(10)),
    ...SMALL,
  ];
  const first = await json('sweep', ...args);
  expect(first).toMatchObject({ status: 1, ok: false, failed: 1 });
  expect(pointsOf(first).map(({ error }: any) => error)).toEqual([
    undefined,
    'error: b.elf exits with status 3',
    undefined,
  ]);

  write('a.elf', countdown(110));
  write('b.elf', countdown(10));
  const second = await json('sweep', ...args);
  expect(second).toMatchObject({ status: 0, resumed: 1, failed: 0 });
  const [a, b, c] = pointsOf(second).map(({ instructions }: any) => instructions);
  expect([a - c, b - c]).toEqual([200, 0]);
});

test('a result is out of date once the hardware is edited, and not for an edit elsewhere', () => {
  mkdirSync('kit');
  for (const name of ['rtl', 'gen', 'sim', 'dist', 'workloads', 'studies', 'package.json'])
    cpSync(packagePath(name), join('kit', name), { recursive: true });
  symlinkSync(packagePath('node_modules'), join('kit', 'node_modules'), 'junction');
  madeUpSweep('out/sweep', ['route'], {}, (point) => madeUp(point, 1000));
  const afterEditing = (file: string) => {
    write(join('kit', file), '// Edited.');
    return spawnSync(process.execPath, ['kit/dist/cli/main.js', 'sweep', 'route', '--dry-run'], { encoding: 'utf8' })
      .stdout;
  };
  expect(afterEditing('sim/report/page.ts')).toContain('1 saved');
  expect(afterEditing('rtl/core/back/alu.ts')).toContain('1 out of date');
});

test('an edit while the sweep runs stops it, and nothing is saved under the old name', async () => {
  const { plan, folder } = madeUpSweep('a', ['route'], { core: ['small'] }, () => undefined);
  const points = plan.points.map((point) => ({ ...point, code: 'earlier' }));
  await expect(runPoints(folder, points, { jobs: 1 })).rejects.toThrow('edited after the sweep began');
  expect(existsSync('a/results')).toBe(false);
});

test('a checked result serves for an unchecked one but not the reverse, and a damaged one for neither', async () => {
  const fill = (check: boolean) => madeUpSweep('out/sweep', ['route'], { check }, (point) => madeUp(point, 1000));
  fill(false);
  expect(await standings('route', '--check')).toEqual(['stale']);
  fill(true);
  expect(await standings('route')).toEqual(['saved']);
  write(join('out/sweep/results', saved('out/sweep')[0]), '{"format": "nanotrace-res');
  expect(await standings('route')).toEqual(['missing']);
});

test('a folder of other files, or of a later format, is left alone', async () => {
  write('mine/table.csv', 'precious');
  expect(await refusal('sweep', 'route', '-o', 'mine')).toContain("holds other files than a sweep's");
  write('later/sweep.json', '{"format": "nanotrace-sweep", "version": 2}');
  expect(await refusal('sweep', 'route', '-o', 'later')).toContain('version 2 of the format');
  expect([readdirSync('mine'), readdirSync('later')]).toEqual([['table.csv'], ['sweep.json']]);
});

// one-node-slurm.sh does the same on a real Slurm.
test.skipIf(process.platform === 'win32')('the tasks of a job array give the table of a local sweep', async () => {
  const sbatch = `#!/bin/sh
    for word; do case $word in --array=0-*) last=\${word#--array=0-};; esac; done
    for task in $(seq 0 $last); do (cd / && SLURM_ARRAY_TASK_ID=$task sh "$word" >&2); done
    echo '42;cluster'`;
  const args = [1, 2, 3].map((n) => write(`$(touch ${n})'.elf`, countdown(n))).concat(SMALL);
  const folder = "l'été $HOME `false`\n%j";
  await nanotrace('sweep', ...args, '-o', 'local');
  chmodSync(write('bin/sbatch', sbatch), 0o755);
  vi.stubEnv('PATH', resolve('bin') + delimiter + process.env.PATH);
  const submitted = await json('sweep', ...args, '--sbatch=--wait', '-o', folder);
  expect(submitted).toMatchObject({ status: 0, slurm: { job: '42', tasks: 2 } });
  expect(tables(folder)).toEqual(tables('local'));

  write('bin/sbatch', '#!/bin/sh\necho invalid partition >&2; exit 1');
  expect(await refusal('sweep', ...args, '--slurm')).toContain('sbatch did not take the job: invalid partition');
  vi.stubEnv('PATH', resolve('local'));
  expect(await refusal('sweep', ...args, '--slurm')).toContain('needs sbatch, which is not installed');
});
