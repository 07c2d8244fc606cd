// The arithmetic of the tables and the order of work, on made-up results.
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { csvOf } from '../../sim/sweep/export.js';
import { findingsOf } from '../../sim/sweep/findings.js';
import type { Plan, Point } from '../../sim/sweep/formats.js';
import { Schedule } from '../../sim/sweep/schedule.js';
import { markdownOf, tableOf } from '../../sim/sweep/tables.js';
import { inScratchFolder, write } from '../cli/harness.js';
import { madeUp, planOf } from './fixtures.js';

inScratchFolder();

function findings(plan: Plan, resultOf: (point: Point) => any) {
  const results = plan.points.map(resultOf).filter(Boolean);
  return findingsOf(plan, new Map(results.map((result) => [result.point.id, result])));
}

const isRoute = (point: Point) => point.programs[0].name === 'route';
/** Speed-ups of 4 on route and 1 on parse. */
const uneven = (point: Point) => madeUp(point, point.with.length > 0 && isRoute(point) ? 1000 : 4000);

test('ratios have a geometric or a harmonic mean, and the rest an arithmetic one', () => {
  const [found] = findings(planOf(['route', 'parse'], { with: ['dtm'] }), uneven);
  expect(tableOf(found, 'workloads').rows).toEqual([
    ['route', '4.000'],
    ['parse', '1.000'],
    ['Geometric mean', '2.000'],
    ['Harmonic mean', '1.600'],
  ]);
  expect(found.series[0].means).toMatchObject({ speedUp: 2, cycles: 2500 });
  const harmonic = planOf([write('a.yaml', '{ workloads: [route, parse], variants: dtm, mean: harmonic }')]);
  expect(findings(harmonic, uneven)[0].series[0].means.speedUp).toBe(1.6);
});

test.each([
  ['a point', 1, 'pending'],
  ['a baseline', 0, ''],
])('while %s is missing there is no mean', (_, mechanisms, cell) => {
  const plan = planOf(['route', 'parse'], { with: ['dtm'] });
  const [found] = findings(plan, (point) => !(isRoute(point) && point.with.length === mechanisms) && uneven(point));
  expect(tableOf(found, 'workloads').rows.map(([, value]) => value)).toEqual([cell, '1.000', '', '']);
});

test('programs side by side are compared with one after the other; at a limit, for the work that was done', () => {
  const plan = planOf(['route+parse'], { with: ['smt'] });
  const alone = (point: Point) => madeUp(point, isRoute(point) ? 1000 : 3000);
  const valuesWith = (shared: (point: Point) => any) =>
    findings(plan, (point) => (point.with.length > 0 ? shared : alone)(point))[0].series[0].means;
  expect(valuesWith((point) => madeUp(point, 3200))).toMatchObject({ speedUp: 1.25, bound: expect.closeTo(4 / 3) });

  const programs = [500, 100].map((instructions) => ({ instructions, cycles: 400 }));
  expect(valuesWith((point) => ({ ...madeUp(point, 400), status: 'limit', programs })).speedUp).toBe((500 + 300) / 400);
});

test('names stay text in CSV and Markdown', () => {
  const names = ['=1+1', '@x', '-2', 'a,"b"\nc', '<b>|\x1b[2J'];
  const study = { workloads: 'route', variants: names.map((name) => ({ name, with: 'dtm' })) };
  const found = findings(planOf([write('a.json', JSON.stringify(study))]), uneven);
  const rows: any[] = parse(csvOf(found), { columns: true });
  expect(rows.map((row) => row.series)).toEqual(["'=1+1", "'@x", "'-2", names[3], names[4]]);
  expect(rows[0]).toMatchObject({ speedUp: '4', 'reuse.preset': 'standard', 'stats.commit.instructions': '1000' });
  expect(markdownOf(tableOf(found[0], 'means')).at(-1)).toMatch(/^\| \\<b>\\\| \[2J +\|/);
});

test('each core is built by one worker, and the longest workload goes first', () => {
  const schedule = new Schedule(planOf(['route', 'parse', 'sort'], { with: ['dtm'] }).points);
  const nameOf = (point?: Point) => point && `${point.with[0] ?? 'plain'} ${point.programs[0].name}`;
  const [first, second, third] = [schedule.take()!, schedule.take()!, schedule.take()];
  expect([first, second, third].map(nameOf)).toEqual(['plain route', 'dtm route', undefined]);

  schedule.built(first);
  const [parsing, sorting] = [schedule.take(first.hardware)!, schedule.take()!];
  expect([parsing, sorting, schedule.take(first.hardware)].map(nameOf)).toEqual([
    'plain parse',
    'plain sort',
    undefined,
  ]);

  schedule.took(parsing, 10);
  schedule.took(sorting, 20);
  schedule.built(second);
  expect([schedule.take(first.hardware), schedule.take()].map(nameOf)).toEqual(['dtm sort', 'dtm parse']);
  expect(schedule.isEmpty).toBe(true);
});
