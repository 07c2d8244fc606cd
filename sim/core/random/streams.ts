// The random programs that put a given core to work, with whatever mechanisms it has.
import type { CoreParams } from '../../../rtl/core/config.js';
import { Random } from '../../bench/random.js';
import type { Program } from '../../riscv/program.js';
import { randomProgram, type RandomProgramOptions } from './program.js';

/** With `smt` there are one or more, and one of them may have threads of its own. */
export function randomPrograms(
  seed: number,
  { reuse, trivial, mulDivReuse, reuseBuffer, lvp, assist, smt }: CoreParams,
  options: Pick<RandomProgramOptions, 'latency' | 'rounds' | 'mode'>,
): Program[] {
  const costly = Boolean(trivial ?? mulDivReuse ?? reuseBuffer ?? lvp);
  const common = { ...options, steady: costly || reuse !== undefined, costly, assist };
  if (!smt) return [randomProgram(seed, common)];
  const random = new Random(seed);
  const count = random.between(1, smt.threads);
  // Each thread's handler must have time to end before its timer comes again.
  const latency = (options.latency + 10) * smt.threads;
  return Array.from({ length: count }, (_, space) => {
    const children = space === 0 || random.chance(0.3) ? random.between(1, smt.threads - count + 1) : 0;
    return randomProgram(seed * 8 + space, { ...common, latency, children });
  });
}
