import { readdirSync } from 'node:fs';
import { test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { listDesigns, openDesign } from '../../sim/designs.js';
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
