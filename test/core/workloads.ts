import { expect } from 'vitest';
import { loadProgram, openCore, runOnCore } from '../../sim/index.js';
import { runProgram } from '../../sim/riscv/index.js';
import { expectSuccess } from './streams.js';

/** Runs a program in lock step. It must print what the model prints on its own, in as many instructions. */
export async function expectSameAsModel(name: string, core: string) {
  const program = loadProgram(name);
  const printed = { core: '', model: '' };
  const into = (key: string) => (bytes: Uint8Array) => void (printed[key] += Buffer.from(bytes).toString('latin1'));
  const result = await runOnCore(await openCore({ core }), program, { check: true, onOutput: into('core') });
  const model = await runProgram(program, { onOutput: into('model') });
  expectSuccess(result, `${name} on ${core}`);
  expect([printed.core, result.instructions]).toEqual([printed.model, model.instructions]);
  expect(printed.core).toContain(`${name}: ok`);
}
