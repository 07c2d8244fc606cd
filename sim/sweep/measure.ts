// Runs one point, and gathers what only the core or the program can tell about it.
import { formatDiagnostic } from '../../gen/diagnostics.js';
import type { CoreParams } from '../../rtl/core/config.js';
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { assistFigures, memoryFigures } from '../core/assist-figures.js';
import { idealReuse } from '../core/ideal-reuse.js';
import { instructionReuseFigures } from '../core/instruction-reuse-figures.js';
import { classMix, reuseFigures } from '../core/reuse-figures.js';
import { runOnCore, type CoreRunResult } from '../core/run.js';
import { threadFigures } from '../core/thread-figures.js';
import { outOfCycles } from '../riscv/run.js';
import type { Program } from '../riscv/program.js';
import type { Failure, Figures, Measurement, Point } from './formats.js';

function modelFigures(
  { reuse, reuseBuffer, assist, smt }: CoreParams,
  program: Program,
  instructions: number,
): Pick<Figures, 'ideal' | 'mix'> {
  if (assist || smt) return {};
  // A program that depends on its timing may never end on the model alone, or go wrong there.
  const steps = 2 * instructions;
  try {
    return { mix: reuse && classMix(program, steps), ideal: reuseBuffer && idealReuse(program, reuseBuffer, steps) };
  } catch (error) {
    if (error instanceof SimulationError) return {};
    throw error;
  }
}

/** As against a failure that came in the very last cycle. */
function isAtLimit({ failure, cycles }: CoreRunResult, [program]: readonly Program[], limit = Infinity): boolean {
  const [words] = outOfCycles(program, limit, 0).message.split(' at pc');
  return cycles === limit && failure !== undefined && failure.message.includes(words);
}

export async function measure(
  core: Module<CoreParams>,
  programs: readonly Program[],
  { handler, nanotraps, check, maxCycles }: Point,
  onProgress: (cycles: number) => void,
): Promise<Measurement | Failure> {
  const run = await runOnCore(core, programs, { handler, nanotraps, check, maxCycles, onProgress });
  const { cycles, instructions, stats, failure, history } = run;
  if (failure && !isAtLimit(run, programs, maxCycles))
    return { status: 'failed', error: [formatDiagnostic(failure), ...history.map((line) => `  ${line}`)].join('\n') };
  const wrong = run.programs.find(({ exitCode }) => exitCode);
  if (wrong) return { status: 'failed', error: `error: ${wrong.name} exits with status ${wrong.exitCode}` };

  const { params } = core;
  const figures = {
    memory: memoryFigures(params, stats),
    reuse: params.reuse && reuseFigures(core, stats),
    ...instructionReuseFigures(core, stats),
    assist: assistFigures(params, stats),
    smt: threadFigures(params, run),
    ...(!failure && modelFigures(params, programs[0], instructions)),
  };
  return { status: failure ? 'limit' : 'done', cycles, instructions, programs: run.programs, stats, figures };
}
