// The figures of a run's mechanisms: as keys of its JSON, and as rows of its summary.
import type { CoreParams } from '../rtl/core/config.js';
import type { Module } from '../rtl/hdl/module.js';
import { assistFigures, memoryFigures } from '../sim/core/assist-figures.js';
import { instructionReuseFigures } from '../sim/core/instruction-reuse-figures.js';
import { reuseFigures } from '../sim/core/reuse-figures.js';
import type { CoreRunResult } from '../sim/core/run.js';
import { threadFigures } from '../sim/core/thread-figures.js';
import { describeInstructionReuse } from './run-instruction-reuse.js';
import { describeReuse } from './run-summary.js';
import { describeAssist, describeMemory, describeThreads } from './run-threads.js';

export function reportMechanisms(
  core: Module<CoreParams>,
  result: CoreRunResult,
): { figures: object; rows: string[][] } {
  const { params } = core;
  const { stats, cycles, instructions } = result;
  const reuse = params.reuse && reuseFigures(core, stats);
  const singles = instructionReuseFigures(core, stats);
  const prefetch = params.prefetch && memoryFigures(params, stats);
  const assist = assistFigures(params, stats);
  const smt = threadFigures(params, result);
  return {
    figures: { reuse, ...singles, prefetch, assist, smt },
    rows: [
      ...(reuse ? describeReuse(reuse, instructions) : []),
      ...describeInstructionReuse(singles),
      ...(prefetch ? describeMemory(prefetch, cycles) : []),
      ...(assist ? describeAssist(assist, cycles) : []),
      ...(smt ? describeThreads(smt, result) : []),
    ],
  };
}
