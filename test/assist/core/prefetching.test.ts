import { describe, expect, test } from 'vitest';
import { packagePath } from '../../../gen/paths.js';
import { assistFigures } from '../../../sim/core/assist-figures.js';
import { profileStrides } from '../../../sim/core/strides.js';
import { loadProgram, openCore, runOnCore, type CoreOptions } from '../../../sim/index.js';
import { RAM_BASE } from '../../../sim/riscv/index.js';
import { expectSuccess } from '../../core/streams.js';
import * as asm from '../../riscv/assembler.js';
import { needs } from '../../support/tools.js';
import { A0, A1, A2, BASE, DATA, S1, programOf } from './rig.js';

const { REGISTER, SHIFT, addi, li } = asm;

/** Ten instructions for each of 8,192 words, `stride` bytes apart. */
const stream = (stride: number) =>
  programOf([
    [li(A0, DATA), li(A1, DATA + 8192 * stride)],
    asm.LOAD.lw(A2, A0, 0),
    [SHIFT.slli(13, A2, 5), SHIFT.srli(14, A2, 3), REGISTER.xor(13, 13, 14), REGISTER.add(S1, S1, 13)],
    [REGISTER.or(15, 15, A2), REGISTER.sltu(16, A2, S1), REGISTER.add(17, 17, 16)],
    [addi(A0, A0, stride), asm.BRANCH.bne(A0, A1, -36)],
  ]);

async function slowly({ set = [], ...choice }: CoreOptions, program, handler?: string) {
  const core = await openCore({ ...choice, set: [...set, 'memory.latency=200'] });
  const result = await runOnCore(core, program, { check: true, handler });
  expectSuccess(result, 'the loop');
  return { ...result, figures: assistFigures(core.params, result.stats) };
}

describe('at a latency of 200', () => {
  test('a streaming loop runs 1.5 times as fast, with 80% of what the ideal prefetcher gains', async () => {
    const plain = await slowly({}, stream(4));
    const gain = async (...how: [CoreOptions, string?]) =>
      plain.cycles / (await slowly(how[0], stream(4), how[1])).cycles - 1;
    const sequential = await gain(BASE, 'sequential');
    expect(sequential).toBeGreaterThan(0.5);
    expect(sequential).toBeGreaterThan(0.8 * (await gain({ with: ['next-line'] })));
  });

  test('the stride handler follows a stride that the sequential one misses', async () => {
    expect([...profileStrides(stream(224))]).toEqual([[RAM_BASE + 16, 224]]);
    const [sequential, stride] = [
      await slowly(BASE, stream(224), 'sequential'),
      await slowly(BASE, stream(224), 'stride'),
    ];
    expect(sequential.stats['memory.l1d.use.useful']).toBe(0);
    expect(stride.stats['memory.l1d.misses']).toBeLessThan(8192 / 2);
  });
});

test('with a prefetching handler the main thread retires exactly what it retires without', async () => {
  const trace = async (core: CoreOptions, options = {}) => {
    let hash = 0;
    const onRetirement = ({ thread, pc, rd, value }) =>
      thread || (hash = Math.imul(hash ^ pc, 0x0100_0193) + (rd && value));
    const { instructions, exitCode, stats } = await runOnCore(await openCore(core), loadProgram('route'), {
      onRetirement,
      ...options,
    });
    return { hash, instructions, exitCode, assisted: stats['assist.ends.returned'] > 100 };
  };
  const plain = await trace({});
  expect(await trace(BASE, { handler: 'sequential' })).toEqual({ ...plain, assisted: true });
  expect(await trace(BASE, { handler: 'stride', nanotraps: 'synchronous' })).toEqual({ ...plain, assisted: true });
});

test('the example of the header runs, with its handlers in assembly and in C', async (context) => {
  needs(context, 'riscv64-unknown-elf-gcc');
  let printed = '';
  const program = loadProgram(packagePath('examples', 'nanothreads.c'), { onWarnings: expect.fail });
  const core = await openCore({ core: 'small', with: ['nanothreads'], set: ['assist.privateRegisters=31'] });
  const result = await runOnCore(core, program, {
    check: true,
    onOutput: (bytes) => void (printed += Buffer.from(bytes)),
  });
  expectSuccess(result, 'the example');
  const [alone, sequential, own] = [...printed.matchAll(/(\d+) cycles/g)].map(([, cycles]) => Number(cycles));
  expect(Math.min(alone, sequential, own)).toBeGreaterThan(0);
  expect(result.stats['memory.l1d.use.useful']).toBeGreaterThan(1000);
  // There are 2,048 lines, and the handler's own stack evicts a few of them.
  expect(Number(/a handler in C saw (\d+) misses/.exec(printed)![1])).toSatisfy((n: number) => n >= 2048 && n < 2300);
});
