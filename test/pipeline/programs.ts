// Short programs and small cores, for the direct engine.
import { Core } from '../../rtl/core/core.js';
import { coreParams } from '../../sim/core/configurations.js';
import { RAM_BASE, parseElf } from '../../sim/riscv/index.js';
import { BRANCH, REGISTER, addi, exit, link, words, type Code } from '../riscv/assembler.js';

export const direct = { engine: 'direct' } as const;

/** The direct engine runs a core once. */
export const coreWith = (mechanisms?: string, ...set: string[]) =>
  new Core(coreParams({ core: 'small', with: mechanisms?.split(','), set: ['memory.latency=2', ...set] }));

export const programOf = (code: Code, name = 'test.elf', symbol = 'main') =>
  parseElf(link([code, exit()], { [symbol]: [RAM_BASE, 0x400] }), name);

export const repeat = (turns: number, body: Code) => [
  addi(9, 0, turns),
  body,
  addi(9, 9, -1),
  BRANCH.bne(9, 0, -4 * (words(body).length + 1)),
];

/** Every turn does the same work, and two of its results are overwritten. */
export const STEADY = repeat(8, [
  addi(5, 0, 3),
  addi(5, 5, 4),
  REGISTER.add(5, 5, 5),
  REGISTER.xor(6, 5, 0),
  REGISTER.div(7, 9, 9),
]);
