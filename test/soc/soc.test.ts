import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../gen/paths.js';
import { UartReceiver } from '../../sim/fpga/uart-receiver.js';
import { inScratchFolder, json, refusal, write } from '../cli/harness.js';
import { needs } from '../support/tools.js';

inScratchFolder();

const FAST_LINE = ['--set', 'clockHz=1000000', '--set', 'baud=250000'];

/** It sleeps until the timer's interrupt is pending, so it ends only if that works. */
const NAP = `
#include <stdint.h>
#include <stdio.h>

#define TIME ((volatile uint32_t *)0x200bff8)
#define ALARM ((volatile uint32_t *)0x2004000)

int main(void) {
  uint32_t due = TIME[0] + 2000;
  ALARM[0] = due;
  __asm__ volatile("csrs mie, %0; wfi" ::"r"(0x80));
  puts(TIME[0] >= due ? "woke on time, café" : "woke early");
  return 3;
}
`;

test("a program's output is decoded from the pin, after the timer has woken it", async (context) => {
  needs(context, 'riscv64-unknown-elf-gcc');
  const result = await json('sim', 'soc', '--program', write('nap.c', NAP), ...FAST_LINE);
  expect(result).toMatchObject({ status: 0, report: { program: 'failed', stdout: 'woke on time, café\n' } });
});

test.each([
  [['--program', 'chase'], 'Add --set ramBytes='],
  [['--set', 'clockHz=200000'], 'cannot make 115200 baud'],
])('%j is refused', async (flags, message) => {
  expect(await refusal('emit', 'soc', '-o', '.', ...flags)).toContain(message);
});

test('a stripped program is measured by its segments', async () => {
  const elf = readFileSync(packagePath('workloads', 'chase', 'chase.elf'));
  const SECTION_COUNT = 48;
  elf.writeUInt16LE(0, SECTION_COUNT);
  expect(await refusal('emit', 'soc', '-o', '.', '--program', write('a.elf', elf))).toContain('Add --set ramBytes=');
});

test('the receiver notices a line that is too slow', () => {
  const receiver = new UartReceiver(4);
  expect(() => Array.from({ length: 50 }, () => receiver.sample(false))).toThrow('no stop bit');
});
