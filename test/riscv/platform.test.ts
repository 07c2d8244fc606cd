import { expect, test } from 'vitest';
import { RAM_BASE, parseElf, runProgram } from '../../sim/riscv/index.js';
import { STORE, exit, link, poke, print, spin } from './assembler.js';

async function run(code, symbols = {}) {
  const output: number[] = [];
  const onOutput = (bytes) => void output.push(...bytes);
  const result = await runProgram(parseElf(link(code, symbols), 'test.elf'), { maxCycles: 1000, onOutput });
  return { ...result, stdout: Buffer.from(output).toString() };
}

test('the exit device passes on a code, and ignores other words', async () => {
  expect(await run(exit())).toMatchObject({ exitCode: 0, instructions: 5, cycles: 5 });
  expect(await run([poke(0x10_0000, 0x1234), poke(0x10_0004, 0x5555), exit(42)])).toMatchObject({ exitCode: 42 });
});

test('an odd word in tohost exits, if there is such a symbol', async () => {
  const tohost = RAM_BASE + 0x1000;
  const code = (word) => [poke(tohost, 0), poke(tohost, word), exit(99)];
  expect(await run(code(1), { tohost: [tohost, 8] })).toMatchObject({ exitCode: 0 });
  expect(await run(code(7), { tohost: [tohost, 8] })).toMatchObject({ exitCode: 3 });
  expect(await run(code(7))).toMatchObject({ exitCode: 99 });
});

test('the console prints bytes, but not the baud rate that a driver sets', async () => {
  const set = (offset, byte) => poke(0x1000_0000 + offset, byte, STORE.sb);
  const { stdout } = await run([set(3, 0x80), set(0, 65), set(1, 0), set(3, 3), print('né\n'), exit()]);
  expect(stdout).toBe('né\n');
});

test('the limit on cycles is exact, names the place, and keeps the output', async () => {
  const result = await run([print('a'), spin], { main: [RAM_BASE, 24] });
  expect(result).toMatchObject({ exitCode: undefined, cycles: 1000, stdout: 'a' });
  expect(result.failure?.message).toBe('--max-cycles 1000 reached at pc 0x80000014 (main+0x14)');
});

test('a signal stops an endless program', async () => {
  const stop = new AbortController();
  const program = parseElf(link([print('a'), spin]), 'test.elf');
  const result = await runProgram(program, { signal: stop.signal, onOutput: () => stop.abort() });
  expect(result).toMatchObject({ exitCode: undefined, failure: undefined, pc: RAM_BASE + 20 });
});
