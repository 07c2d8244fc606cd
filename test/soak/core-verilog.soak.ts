import { describe, test } from 'vitest';
import type { VerilogEngine } from '../../sim/index.js';
import { expectAgreement } from '../core/cosimulation.js';
import { AWKWARD, NAMED } from '../core/streams.js';

const CYCLES: [VerilogEngine, number][] = [
  ['verilator', Infinity],
  ['wasm', 100_000],
  ['icarus', 5000],
];

describe.each(Object.keys(NAMED))('%s', (core) => {
  test.for(CYCLES)('agrees with its Verilog in %s on a workload', async ([against, cycles], context) => {
    await expectAgreement(context, against, { core, program: 'route' }, cycles);
  });
});

test.for(Object.entries({ base: NAMED.base, ...AWKWARD }))(
  '%s agrees with its Verilog on a random program',
  async ([, options], context) => void (await expectAgreement(context, 'wasm', options, 100_000)),
);
