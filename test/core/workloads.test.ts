import { test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { loadProgram, openCore, runOnCore } from '../../sim/index.js';
import { needs } from '../support/tools.js';
import { NAMED, expectSuccess } from './streams.js';
import { expectSameAsModel } from './workloads.js';

test.each([
  ['filter', 'small'],
  ['compress', 'base'],
  ['parse', 'wide'],
  ['route', 'deep'],
])('%s passes the check on %s, and prints what the model prints', expectSameAsModel);

test.for(Object.keys(NAMED))('the test of machine mode passes on %s', async (core, context) => {
  needs(context, 'riscv64-unknown-elf-gcc');
  const program = loadProgram(packagePath('test', 'riscv', 'machine-mode.S'));
  expectSuccess(await runOnCore(await openCore({ core }), program, { check: true }), core);
});
