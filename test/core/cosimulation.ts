import { expect, type TestContext } from 'vitest';
import { cosimulate, openDesign, type DesignOptions, type VerilogEngine } from '../../sim/index.js';
import { needs } from '../support/tools.js';

/** Without a `program` in the options, the core runs a random one. */
export async function expectAgreement(
  context: TestContext,
  against: VerilogEngine,
  options: DesignOptions,
  cycles: number,
) {
  if (against !== 'wasm') needs(context, against === 'icarus' ? 'iverilog' : against);
  const { top, traffic } = await openDesign('core', options);
  const result = await cosimulate(top, { engine: 'compiled', against, traffic, cycles, saveTo: false });
  if (cycles === Infinity)
    expect(result.report).toMatchObject({ exitCode: 0, stdout: expect.stringContaining(': ok') });
  else expect(result.cycles).toBe(cycles);
  expect(result.report.instructions).toBeGreaterThan(100);
  return result;
}
