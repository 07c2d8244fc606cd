import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { programOf } from '../../sim/compiled/programs.js';
import { listDesigns, openDesign } from '../../sim/designs.js';
import { TestBench, compiled } from '../../sim/index.js';
import { programFor } from '../fuzz/campaign.js';
import { LINKS } from './designs/chain.js';
import { expectLockstep } from './lockstep.js';

const folder = packagePath('test', 'designs');
const own = (name: string) => packagePath('test', 'compiled', 'designs', name);
const vectors = readdirSync(folder).filter((name) => name.endsWith('.csv'));

test.each(vectors)('every signal agrees with direct on %s', async (name) => {
  const { top } = await openDesign(`${folder}/${name.replace(/csv$/, 'ts')}`);
  await expectLockstep(top, { stimulus: `${folder}/${name}` });
});

test.each((await listDesigns()).map(({ name }) => name))('every signal of %s agrees with direct', async (name) => {
  const { top, traffic } = await openDesign(name);
  await expectLockstep(top, { traffic, cycles: 600 });
});

test('every signal of a wide reuse unit with memory agrees with direct', async () => {
  const { top, traffic } = await openDesign('reuse-unit', { set: ['preset=rstm', 'width=2'] });
  await expectLockstep(top, { traffic, cycles: 400 });
});

test.each([1, 31, 32, 33, 63, 64, 65, 96, 128, 129, 300])('arithmetic on %i bits agrees with direct', async (width) => {
  const { top } = await openDesign(own('arithmetic.ts'), { set: [`width=${width}`] });
  await expectLockstep(top, { cycles: 300, seed: width });
});

test('nested arrays in registers, wires and memories agree with direct', async () => {
  await expectLockstep((await openDesign(own('arrays.ts'))).top, { cycles: 2000 });
});

test('wires that outlast a cycle agree with direct, and notice a reset', async () => {
  const { top } = await openDesign(own('scoreboard.ts'));
  await expectLockstep(top, { cycles: 1000 });
  expect((await programOf(top, true)).freshness.bytes).toBeGreaterThan(0);
  const bench = new TestBench<any>(top, await compiled(top));
  bench.step({ write: 1, at: 3, value: 200, wantsMatches: true });
  expect(bench.set({ write: 0 }).run(2).outputs).toEqual({ total: 600, shown: 1 });
  expect(bench.reset().outputs).toEqual({ total: 0, shown: 0 });
});

test('random logic agrees with direct in every wire, however it is cut into functions', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-compiled-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [first, count] = (process.env.SEEDS ?? '1+24').split('+').map(Number);
  for (let seed = first; seed < first + count; seed++) {
    writeFileSync(join(folder, 'program.ts'), `// @ts-nocheck\n${programFor(seed).source}`);
    await expectLockstep((await openDesign(join(folder, 'program.ts#Program'))).top, { cycles: 60, seed });
  }
});

test('a chain of wires may be longer than the stack is deep', async () => {
  const { top } = await openDesign(own('chain.ts'));
  const bench = new TestBench<any>(top, await compiled(top));
  expect(bench.step({ enables: [true, true, true, true], first: 5 })).toEqual({ last: 5 + LINKS });
});

test('a value that is not needed leaves no trace', async () => {
  const { top } = await openDesign(own('unneeded.ts'));
  await expectLockstep(top, { cycles: 500 });
});
