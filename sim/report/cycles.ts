// The drawing of where cycles went: each run's time, split as its issue slots were.
import { issueSlots } from '../core/slot-figures.js';
import type { Findings, Row } from '../sweep/findings.js';
import { baselineCycles, cyclesAlone, meanOf, type Measured } from '../sweep/metrics.js';
import { groupBy } from '../sweep/series.js';
import { GREY, type Drawing, type View } from './drawing.js';

const COLOURS: Readonly<Record<string, number>> = {
  retired: GREY,
  'wrong path': 3,
  recovering: 1,
  'instruction miss': 4,
  'short fetch': 6,
  'memory bound': 0,
  'execution bound': 2,
  nanothreads: 7,
};

/** Percentages of the baseline's time, by workload. */
interface Bar {
  readonly label: string;
  readonly shares: ReadonlyMap<string, (kind: string) => number>;
}

const shareOf = ({ stats, params, cycles }: Measured, kind: string): number =>
  (100 * (issueSlots(stats)[kind] ?? 0)) / (params.width * cycles);

function ownShares({ result, baselines }: Row): (kind: string) => number {
  const time = baselines.length > 0 ? result!.cycles / baselineCycles(result!, baselines) : 1;
  return (kind) => time * shareOf(result!, kind);
}

function baselineShares({ result, baselines }: Row): (kind: string) => number {
  const [parts, whole] = [cyclesAlone(result!, baselines), baselineCycles(result!, baselines)];
  return (kind) => baselines.reduce((sum, baseline, i) => sum + (parts[i] / whole) * shareOf(baseline, kind), 0);
}

/** Each series follows its baseline, unless one of the series is that baseline. */
function barsOf({ series }: Findings): Bar[] {
  const whole = series.filter(({ rows }) => rows.every(({ isWhole }) => isWhole));
  const idsOf = (rows: readonly Row[]): string =>
    rows.flatMap((row) => row.baselines.map(({ point }) => point.id)).join();
  const groups = groupBy(whole, ({ rows }) => idsOf(rows));
  const bar = (label: string, rows: readonly Row[], shares: typeof ownShares): Bar => ({
    label,
    shares: new Map(rows.map((row) => [row.workload, shares(row)])),
  });
  return [...groups].flatMap(([ids, members]) => {
    const [{ rows }] = members;
    const own = members.map((each) => bar(each.label, each.rows, ownShares));
    if (ids === '' || members.some((each) => each.rows.map(({ point }) => point.id).join() === ids)) return own;
    const { core, set } = rows[0].baselines[0].point;
    return [bar([`plain ${core}`, ...set].join(', '), rows, baselineShares), ...own];
  });
}

export function whereCyclesWent(findings: Findings): Drawing[] {
  const bars = barsOf(findings);
  if (bars.length === 0) return [];
  const view = (name: string, workloads: readonly string[]): View => {
    const shown = bars.filter(({ shares }) => workloads.some((workload) => shares.has(workload)));
    const meanShare = ({ shares }: Bar, kind: string): number =>
      meanOf(
        workloads.flatMap((workload) => shares.get(workload)?.(kind) ?? []),
        'arithmetic',
      );
    const datasets = Object.entries(COLOURS)
      .map(([kind, colour]) => ({ label: kind, colour, data: shown.map((bar) => meanShare(bar, kind)) }))
      .filter(({ data }) => data.some((share) => share !== 0));
    return { name, labels: shown.map(({ label }) => label), datasets };
  };
  const { workloads, series } = findings;
  const each = series.some(({ rows }) => rows.length > 1) ? workloads.map((name) => view(name, [name])) : [];
  const hasBaselines = series.some(({ rows }) => rows.some(({ baselines }) => baselines.length > 0));
  return [
    {
      kind: 'stack',
      title: 'Where the cycles went',
      note: 'Time is split by what became of each issue slot.',
      valueTitle: hasBaselines ? "% of the plain core's time" : '% of the time',
      digits: 1,
      origin: 0,
      views: [view('mean', workloads), ...each],
    },
  ];
}
