// The course of a sweep: plan it, run or submit what is not saved, and show what is.
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { SimulationError } from '../rtl/hdl/errors.js';
import { csvOf, jsonOf } from '../sim/sweep/export.js';
import { findingsOf, type Findings } from '../sim/sweep/findings.js';
import { SweepFolder, type Standing } from '../sim/sweep/folder.js';
import { describePoint, type Plan, type Point } from '../sim/sweep/formats.js';
import { planStudy } from '../sim/sweep/plan.js';
import { runPoints } from '../sim/sweep/pool.js';
import { submit } from '../sim/sweep/slurm.js';
import { studyFrom, type StudyFlags } from '../sim/sweep/study-flags.js';
import { besidePapers, markdownOf, tableOf } from '../sim/sweep/tables.js';
import { count, print, table, type Outcome } from './output.js';
import { SweepProgress, describeFailure, printable } from './sweep-progress.js';

export interface SweepFlags extends StudyFlags {
  readonly output?: string;
  readonly jobs?: number;
  readonly slurm?: boolean;
  readonly sbatch?: readonly string[];
  readonly dryRun?: boolean;
  readonly csv?: boolean;
  readonly json?: boolean;
}

const FAILURES_SHOWN = 10;

const STANDINGS: Record<Standing, string> = {
  saved: 'saved',
  missing: 'to run',
  failed: 'to try again',
  stale: 'out of date',
};

export async function sweep(operands: readonly string[], flags: SweepFlags, outcome: Outcome): Promise<string[]> {
  const study = studyFrom(operands, flags);
  const { plan, programs } = planStudy(study);
  const folder = new SweepFolder(flags.output ?? join('out', study.name));
  folder.requireUsable();
  const points = plan.points.map((point) => ({ ...point, standing: folder.find(point).standing }));
  const tallies = Object.entries(STANDINGS).flatMap(([standing, words]) => {
    const { length } = points.filter((point) => point.standing === standing);
    return length > 0 ? [`${length} ${words}`] : [];
  });
  const cores = new Set(points.map(({ hardware }) => hardware)).size;
  const summary = `${count(points.length, 'point')} on ${count(cores, 'core')}: ${tallies.join(', ')}`;
  outcome.facts.folder = folder.path;
  if (flags.dryRun) {
    outcome.facts.points = points;
    const rows = points.map((point) => [STANDINGS[point.standing], printable(describePoint(point)), manner(point)]);
    return [summary, ...table(rows)];
  }

  const dropped = folder.savedBeyond(plan);
  if (dropped > 0) {
    outcome.warn({
      message: `the tables and plan in ${folder.path} will no longer show ${count(dropped, 'point')} of the last sweep`,
      cure: "Their results are kept, and that sweep's command shows them again. -o gives this one a folder of its own.",
    });
  }
  folder.start(plan, programs);
  console.error(summary);
  const due = plan.points.filter((_, i) => points[i].standing !== 'saved');
  Object.assign(outcome.facts, { points: points.length, resumed: points.length - due.length });
  if (!flags.slurm) await runHere(folder, due, flags, outcome);
  else if (due.length > 0) {
    const { job, tasks, logs } = (outcome.facts.slurm = submit(folder, due, flags.jobs, flags.sbatch));
    console.error(`Submitted job ${job}, an array of ${count(tasks, 'task')}; its logs go to ${logs}`);
    const hasWaited = flags.sbatch?.some((option) => option === '--wait' || option === '-W');
    if (!hasWaited) return flags.csv ? [] : ['When it has ended, the same command shows the tables.'];
  }
  return conclude(folder, plan, flags, outcome);
}

function manner({ maxCycles, check }: Point): string {
  return [maxCycles && `at most ${count(maxCycles, 'cycle')}`, check && 'checked'].filter(Boolean).join(', ');
}

async function runHere(folder: SweepFolder, due: readonly Point[], flags: SweepFlags, outcome: Outcome): Promise<void> {
  const progress = new SweepProgress(due.length);
  const { onProgress, onResult } = progress;
  const signal = outcome.catchInterrupts();
  const jobs = flags.jobs ?? availableParallelism();
  await runPoints(folder, due, { jobs, signal, onProgress, onResult }).finally(() => progress.end());
  if (signal.aborted) outcome.facts.ended = 'interrupt';
}

function describe(findings: Findings): string[] {
  const tables = [...findings.tables.map((kind) => tableOf(findings, kind)), besidePapers(findings) ?? []].flat();
  return [
    `## ${printable(findings.title)}`,
    '',
    ...tables.flatMap((each) => [each.caption, '', ...markdownOf(each), '']),
  ];
}

async function conclude(folder: SweepFolder, plan: Plan, flags: SweepFlags, outcome: Outcome): Promise<string[]> {
  const results = folder.resultsOf(plan);
  const findings = findingsOf(plan, results);
  const [csv, json] = [csvOf(findings), jsonOf(findings)];
  // Without a byte-order mark, Excel misreads accents.
  folder.write('table.csv', /\P{ASCII}/u.test(csv) ? `\ufeff${csv}` : csv);
  folder.write('table.json', `${JSON.stringify(json, undefined, 1)}\n`);
  const failures = [...results.values()].filter((result) => result.status === 'failed');
  const pending = plan.points.length - results.size;
  Object.assign(outcome.facts, { failed: failures.length, pending, ...json });

  if (outcome.facts.ended === 'interrupt') {
    console.error(`Interrupted with ${count(pending, 'point')} to go. The same command resumes.`);
    return [];
  }
  if (!flags.json) await print(flags.csv ? csv : `${findings.flatMap(describe).join('\n')}\n`);
  for (const { point, error } of failures.slice(0, FAILURES_SHOWN)) console.error(describeFailure(point, error));
  if (failures.length + pending > 0) {
    throw new SimulationError(`${failures.length + pending} of ${count(plan.points.length, 'point')} gave no result`, {
      cure: `The others are saved in ${folder.path}. The same command tries these again.`,
    });
  }
  console.error(`Saved in ${folder.path}, which \`nanotrace report\` draws.`);
  return [];
}
