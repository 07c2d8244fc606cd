// Drawings of an experiment's first column: by workload, along each parameter, and beside the papers.
import type { Findings, SeriesFindings } from '../sweep/findings.js';
import { METRICS, type MetricName } from '../sweep/metrics.js';
import { groupBy, labelOf } from '../sweep/series.js';
import { GREY, SERIES_COLOURS, type Drawing } from './drawing.js';

export function scaleOf(name: MetricName): Pick<Drawing, 'valueTitle' | 'digits' | 'origin'> {
  const { title, digits = 1 } = METRICS[name];
  return { valueTitle: title, digits, origin: name === 'speedUp' ? 1 : 0 };
}

function meanName({ mean, columns: [name] }: Findings): string {
  return METRICS[name].isRatio ? `${mean} mean` : 'mean';
}

const valueOn = ({ rows }: SeriesFindings, workload: string, name: MetricName): number | null =>
  rows.find((row) => row.workload === workload)?.values[name] ?? null;

/** Groups of columns while each series can have a colour; otherwise a bar for each series, and a menu of workloads. */
export function byWorkload(findings: Findings): Drawing {
  const { workloads, series } = findings;
  const [name] = findings.columns;
  const { title } = METRICS[name];
  const means = series.map((each) => each.means[name] ?? null);
  const isShared = series.every(({ rows }) => rows.length === workloads.length);
  if (workloads.length > 1 && isShared && series.length <= SERIES_COLOURS) {
    const datasets = series.map((each, i) => ({
      label: each.label,
      colour: i,
      data: [...workloads.map((workload) => valueOn(each, workload, name)), means[i]],
    }));
    const labels = [...workloads, meanName(findings)];
    return {
      kind: 'columns',
      title: `${title} by workload`,
      ...scaleOf(name),
      views: [{ name: '', labels, datasets }],
    };
  }
  const labels = series.map(({ label }) => label);
  const choices = [
    [meanName(findings), means] as const,
    ...(workloads.length > 1 && series.some(({ rows }) => rows.length > 1) ? workloads : []).map(
      (workload) => [workload, series.map((each) => valueOn(each, workload, name))] as const,
    ),
  ];
  const views = choices.map(([view, data]) => ({ name: view, labels, datasets: [{ label: title, colour: 0, data }] }));
  return { kind: 'bars', title, ...scaleOf(name), views };
}

/** One for each parameter that takes several numbers, with a curve for each setting of all the rest. */
export function sensitivities(findings: Findings): Drawing[] {
  const [name] = findings.columns;
  const axes = new Set(findings.series.flatMap((each) => Object.keys(each.axes)));
  return [...axes].flatMap((axis): Drawing[] => {
    const others = ({ variant, axes }: SeriesFindings): string =>
      labelOf(variant, Object.fromEntries(Object.entries(axes).filter(([other]) => other !== axis)));
    const along = findings.series.filter((each) => typeof each.axes[axis] === 'number');
    const curves = [...groupBy(along, others)].filter(([, members]) => members.length > 1);
    if (curves.length === 0) return [];
    const members = curves.flatMap(([, each]) => each);
    const steps = [...new Set(members.map((each) => each.axes[axis] as number))].sort((a, b) => a - b);
    const view = (label: string, valueOf: (series: SeriesFindings) => number | null): Drawing['views'][number] => ({
      name: label,
      labels: steps.map(String),
      datasets: curves.map(([curve, onCurve], i) => ({
        label: curve,
        colour: i % SERIES_COLOURS,
        data: steps.map((step) => onCurve.filter((each) => each.axes[axis] === step).map(valueOf)[0] ?? null),
      })),
    });
    const workloads = members.some(({ rows }) => rows.length > 1) ? findings.workloads : [];
    const views = [
      view(meanName(findings), ({ means }) => means[name] ?? null),
      ...workloads.map((workload) => view(workload, (each) => valueOn(each, workload, name))),
    ];
    return [{ kind: 'lines', title: `Sensitivity to ${axis}`, labelTitle: axis, ...scaleOf(name), views }];
  });
}

export function besidePapers({ series }: Findings): Drawing[] {
  const pairs = series.flatMap(({ label, paper, means }) =>
    paper
      .filter(({ metric }) => metric === 'speedUp')
      .map(({ value, source }) => ({ label: `${label} (${source})`, theirs: value, ours: means.speedUp ?? null })),
  );
  if (pairs.length === 0) return [];
  const datasets = [
    { label: 'Here', colour: 0, data: pairs.map(({ ours }) => ours) },
    { label: 'In the paper', colour: GREY, data: pairs.map(({ theirs }) => theirs) },
  ];
  const views = [{ name: '', labels: pairs.map(({ label }) => label), datasets }];
  const note = 'Each paper has its own programs and its own baseline.';
  return [{ kind: 'bars', title: 'Speed-up beside the papers', note, ...scaleOf('speedUp'), views }];
}
