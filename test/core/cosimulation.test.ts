import { expect, test } from 'vitest';
import { expectAgreement } from './cosimulation.js';

test('small and its Verilog agree in wasm on a random program, which puts most registers to work', async (context) => {
  const { registers, report } = await expectAgreement(context, 'wasm', { core: 'small' }, 50_000);
  expect(Math.min(Number(report.exceptions), Number(report.interrupts))).toBeGreaterThan(0);
  expect(registers.toggled / registers.bits).toBeGreaterThan(0.5);
});

test('small and its Verilog agree in Icarus on a workload, with no unknown bit', async (context) => {
  await expectAgreement(context, 'icarus', { core: 'small', program: 'route' }, 1000);
});
