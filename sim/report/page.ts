// One HTML page of sweeps, with its style, its scripts and its data inside it.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import Handlebars from 'handlebars';
import { packagePath } from '../../gen/paths.js';
import { findingsOf, type Findings } from '../sweep/findings.js';
import { describePoint, type Plan, type Result } from '../sweep/formats.js';
import * as tables from '../sweep/tables.js';
import { againstArea, type Area } from './area.js';
import { besidePapers, byWorkload, sensitivities } from './comparisons.js';
import { whereCyclesWent } from './cycles.js';
import type { Drawing } from './drawing.js';

export interface Sweep {
  readonly plan: Plan;
  readonly results: ReadonlyMap<string, Result>;
}

const BAR_PIXELS = 24;
const AXIS_PIXELS = 96;
const CHART_PIXELS = 320;

const own = (name: string): string => readFileSync(packagePath('templates', 'report', name), 'utf8');

function chartLibrary(): string {
  const folder = dirname(createRequire(import.meta.url).resolve('chart.js'));
  return readFileSync(join(folder, 'chart.umd.min.js'), 'utf8').replace(/^\/\/# sourceMappingURL=.*/m, '');
}

function figureOf(drawing: Drawing): object {
  const { kind, title, note, views } = drawing;
  const bars = Math.max(
    ...views.map(({ labels, datasets }) => labels.length * (kind === 'bars' ? datasets.length : 1)),
  );
  const isLying = kind === 'bars' || kind === 'stack';
  return {
    title,
    note,
    height: isLying ? AXIS_PIXELS + BAR_PIXELS * bars : CHART_PIXELS,
    isWide: kind !== 'lines' && kind !== 'scatter',
    views: views.length > 1 && views.map(({ name }) => name),
    json: JSON.stringify(drawing),
  };
}

function tableView({ caption, header, rows, labels }: tables.Table): object {
  const cells = (line: readonly string[]): object[] => line.map((text, i) => ({ text, isLabel: i < labels }));
  return { caption, header: cells(header), rows: rows.map(cells) };
}

function experimentView(findings: Findings, areas: readonly Area[], id: string, studyTitle: string): object {
  const { title, description, series, workloads } = findings;
  const area = againstArea(findings, areas);
  const hasFigures = series.some(({ rows }) => rows.some(({ result }) => result));
  const drawings = [
    byWorkload(findings),
    ...sensitivities(findings),
    ...area.map(({ drawing }) => drawing),
    ...besidePapers(findings),
    ...whereCyclesWent(findings),
  ];
  const chosen = findings.tables.filter((kind) => kind !== 'points').map((kind) => tables.tableOf(findings, kind));
  const points = series.flatMap(({ rows }) => rows.map(({ point }) => point));
  const cores = new Set(points.map(({ core }) => core));
  const limits = new Set(points.flatMap(({ maxCycles }) => maxCycles?.toLocaleString('en-US') ?? []));
  return {
    id,
    title: title !== studyTitle && title,
    description,
    facts: [
      `on ${[...cores].join(', ')}`,
      workloads.length > 4 ? `${workloads.length} workloads` : workloads.join(', '),
      ...(limits.size > 0 ? [`at most ${[...limits].join(' or ')} cycles a run`] : []),
      ...(points.every(({ check }) => check) ? ['checked against the instruction-set model'] : []),
    ],
    figures: hasFigures ? drawings.map(figureOf) : [],
    tables: [...chosen, tables.besidePapers(findings) ?? [], ...area.map(({ table }) => table)].flat().map(tableView),
    points: tableView(tables.tableOf(findings, 'points')),
  };
}

function studyView({ plan, results }: Sweep, areas: readonly Area[], id: string): object {
  const { title, description, points } = plan;
  const all = [...results.values()];
  const failures = all.filter((result) => result.status === 'failed');
  const cycles = all.reduce((sum, result) => sum + (result.status === 'failed' ? 0 : result.cycles), 0);
  return {
    id,
    title,
    description,
    points: points.length,
    millions: (cycles / 1e6).toLocaleString('en-US', { maximumFractionDigits: 1 }),
    code: points[0].code,
    missing: points.length - all.length + failures.length,
    failures: failures.map(({ point, error }) => ({ point: describePoint(point), error })),
    experiments: findingsOf(plan, results).map((each, i) => experimentView(each, areas, `${id}-${i + 1}`, title)),
  };
}

export function pageOf(sweeps: readonly Sweep[], areas: readonly Area[]): string {
  // Unlike the kit's other templates, this one escapes what it is given.
  return Handlebars.compile(own('page.html.hbs'))({
    title: sweeps.map(({ plan }) => plan.title).join(', '),
    studies: sweeps.map((sweep, i) => studyView(sweep, areas, `study-${i + 1}`)),
    style: own('page.css'),
    library: chartLibrary(),
    script: own('charts.js'),
  });
}
