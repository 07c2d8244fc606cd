import { spawnSync } from 'node:child_process';
import { packagePath } from '../../gen/paths.js';
import { memoryFigures } from '../../sim/core/assist-figures.js';
import { coreParams } from '../../sim/core/configurations.js';
import { SweepFolder } from '../../sim/sweep/folder.js';
import { VERSION, type Point } from '../../sim/sweep/formats.js';
import { planStudy } from '../../sim/sweep/plan.js';
import { studyFrom, type StudyFlags } from '../../sim/sweep/study-flags.js';

export const BIN = packagePath('bin', 'nanotrace.js');

/** Workers run from dist/. */
export const buildDist = () => void spawnSync(process.execPath, [packagePath('scripts', 'build.js')]);

export const planOf = (operands: string[], flags: StudyFlags = {}) => planStudy(studyFrom(operands, flags)).plan;

/** A run of 1,000 instructions to a program, with every other slot lost to memory. */
export function madeUp(point: Point, cycles: number): any {
  const params = coreParams(point);
  const instructions = 1000 * point.programs.length;
  const stats = {
    'commit.instructions': instructions,
    'slots.dispatched': instructions,
    'slots.memoryBound': params.width * cycles - instructions,
  };
  const programs = point.programs.map(({ name }) => ({ name, exitCode: 0, cycles, instructions: 1000 }));
  const figures = { memory: memoryFigures(params, stats) };
  const run = { status: 'done', cycles, instructions, programs, stats, figures };
  return { format: 'nanotrace-result', version: VERSION, point, params, seconds: 0, ...run };
}

/** A folder of made-up results, for what needs no core. */
export function madeUpSweep(path: string, operands: string[], flags: StudyFlags, resultOf: (point: Point) => any) {
  const { plan, programs } = planStudy(studyFrom(operands, flags));
  const folder = new SweepFolder(path);
  folder.start(plan, programs);
  for (const result of plan.points.map(resultOf)) if (result) folder.save(result);
  return { plan, folder };
}
