import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { CompiledModel } from '../../sim/compiled/model.js';
import { programOf } from '../../sim/compiled/programs.js';
import { listDesigns, openDesign } from '../../sim/designs.js';
import { TestBench, compiled } from '../../sim/index.js';
import { portsOf } from '../../sim/run/frames.js';
import { programFor } from '../fuzz/campaign.js';
import { LINKS } from './designs/chain.js';
import { expectLockstep } from './lockstep.js';
import { tangle } from './tangle.js';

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
  const bench = new TestBench<any>(top, await compiled(top));
  bench.step({ write: 1, at: 3, value: 200, wantsMatches: true });
  expect(bench.set({ write: 0 }).run(2).outputs).toEqual({ total: 600, shown: 1 });
  expect(bench.reset().outputs).toEqual({ total: 0, shown: 0 });
});

test('such a wire is not computed again until its state is written', async () => {
  const { top } = await openDesign(own('scoreboard.ts'));
  const model = new CompiledModel(await programOf(top, false));
  const { inputs, outputs } = portsOf(top);
  const [frame, probe] = [inputs.blank(), model.probe(outputs)];
  const step = (write: number) => {
    inputs.columns.forEach((column) => column.write(frame, { write, at: 5, wantsMatches: true }[column.path] ?? 0));
    model.apply(frame);
    model.tick();
    probe.sample();
    return [...probe.values];
  };
  expect(step(0)).toEqual([0, 0]);
  // Behind the model's back, which only a value that is computed afresh can notice.
  model.words[model.find('scores').address / 4 + 3] = 200;
  expect(step(0)).toEqual([0, 0]);
  expect(step(1)).toEqual([600, 1]);
});

async function expectForEachSeed(sourceFor: (seed: number) => string, className: string, seeds: string) {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-compiled-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const [first, count] = (process.env.SEEDS ?? seeds).split('+').map(Number);
  for (let seed = first; seed < first + count; seed++) {
    writeFileSync(join(folder, 'program.ts'), `// @ts-nocheck\n${sourceFor(seed)}`);
    const { top } = await openDesign(join(folder, `program.ts#${className}`));
    await expectLockstep(top, { cycles: 60, seed }).catch((error) => expect.fail(`seed ${seed}: ${error.stack}`));
  }
}

test('random logic agrees with direct in every wire, however it is cut into functions', () =>
  expectForEachSeed((seed) => programFor(seed).source, 'Program', '1+24'));

test('random state that reads other state is written in an order that agrees with direct', () =>
  expectForEachSeed(tangle, 'Tangle', '1+12'));

test('lines that shift, and a store that undoes another, agree with direct', async () => {
  await expectLockstep((await openDesign(own('in-place.ts'))).top, { cycles: 50 });
});

test('deep conditions, many stores to one place and long rows agree with direct', async () => {
  await expectLockstep((await openDesign(own('crowds.ts'))).top, { cycles: 400 });
});

test('an index that doubles itself, a long sum, a chain of shifts and a rotation agree with direct', async () => {
  await expectLockstep((await openDesign(own('long-logic.ts'))).top, { cycles: 20 });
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
