// nanotrace report: one HTML page of the results of sweeps.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { Refusal } from '../rtl/hdl/errors.js';
import { requireOwnView } from '../sim/run/own-views.js';
import { writeTogether } from '../sim/run/staged-file.js';
import { Outcome, count } from './output.js';

interface ReportFlags {
  readonly output?: string;
  readonly area?: readonly string[];
  readonly json?: boolean;
}

export function addReportCommand(program: Command): void {
  program
    .command('report')
    .description('draw the results of sweeps on one HTML page')
    .argument('[folder...]', "a sweep's folder, or the name of a study that is in out/", [join('out', 'sweep')])
    .option('--area <file...>', 'saved from `nanotrace synth core --json`, to draw speed-up against area')
    .option('-o, --output <file>', 'the page (default: report.html in the first folder)')
    .option('--json', 'print one JSON object')
    .action((folders: string[], flags: ReportFlags) => Outcome.of(flags, (outcome) => report(folders, flags, outcome)));
}

async function report(names: readonly string[], flags: ReportFlags, outcome: Outcome): Promise<string[]> {
  const [{ SweepFolder }, { readArea }, { pageOf }] = await Promise.all([
    import('../sim/sweep/folder.js'),
    import('../sim/report/area.js'),
    import('../sim/report/page.js'),
  ]);
  const paths = names.map((name) => (!existsSync(name) && existsSync(join('out', name)) ? join('out', name) : name));
  const file = flags.output ?? join(paths[0], 'report.html');
  if (!/\.html?$/i.test(file)) throw new Refusal(`${file} is no name for a page`, { cure: 'End it in .html.' });
  requireOwnView(file);
  const sweeps = paths.map((path) => {
    const folder = new SweepFolder(path);
    const plan = folder.readPlan();
    return { plan, results: folder.resultsOf(plan) };
  });
  const areas = (flags.area ?? []).map(readArea);

  const points = sweeps.flatMap(({ plan }) => plan.points);
  const measured = sweeps.flatMap(({ results }) => [...results.values()]).filter(({ status }) => status !== 'failed');
  const missing = points.length - measured.length;
  if (missing > 0) {
    const message = `${missing} of ${count(points.length, 'point')} ${missing === 1 ? 'has' : 'have'} no result`;
    outcome.warn({ message, cure: 'Run the sweep again to complete the page.' });
  }
  for (const area of areas.filter(({ hardware }) => !points.some((point) => point.hardware === hardware))) {
    const cure = 'Give synth the same --core, --with and --set as a point has.';
    outcome.warn({ message: `${area.file} is the area of a core that no point ran on`, cure });
  }

  writeTogether((open) => open(file).write(pageOf(sweeps, areas)));
  Object.assign(outcome.facts, { file, points: points.length, missing });
  return [`Wrote ${file}`];
}
