// The tables of an experiment, as cells of text. The terminal and the report show the same ones.
import { meansOf, type Findings, type Row } from './findings.js';
import { MEAN_KINDS, METRICS, formatValue, type MetricName } from './metrics.js';
import type { TableKind } from './study.js';

export interface Table {
  readonly caption: string;
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** How many columns, from the left, hold words and not figures. */
  readonly labels: number;
}

const capital = (word: string): string => word[0].toUpperCase() + word.slice(1);

function cellOf(row: Row | undefined, name: MetricName): string {
  return row && !row.result ? row.status : formatValue(name, row?.values[name]);
}

function byWorkload({ columns: [name], workloads, series, mean }: Findings): Table {
  const kinds = METRICS[name].isRatio ? [mean, ...MEAN_KINDS.filter((kind) => kind !== mean)] : [undefined];
  const means = (workloads.length > 1 ? kinds : []).map((kind) => [
    kind ? `${capital(kind)} mean` : 'Mean',
    ...series.map(({ rows }) => formatValue(name, meansOf(rows, kind ?? mean)[name])),
  ]);
  const indexes = series.map(({ rows }) => new Map(rows.map((row) => [row.workload, row])));
  const lines = [
    ['', ...series.map(({ label }) => label)],
    ...workloads.map((workload) => [workload, ...indexes.map((rows) => cellOf(rows.get(workload), name))]),
    ...means,
  ];
  const widthOf = (line: readonly string[]): number =>
    line.reduce((sum, cell) => sum + Math.max(cell.length, 5) + 3, 0);
  const turned = lines[0].map((_, column) => lines.map((line) => line[column]));
  const [header, ...rows] = widthOf(lines[0]) > Math.max(widthOf(turned[0]), 100) ? turned : lines;
  return { caption: METRICS[name].title, header, rows, labels: 1 };
}

function ofMeans({ columns, series, workloads, mean }: Findings): Table {
  const hasMeans = series.some(({ rows }) => rows.length > 1);
  const over = series.every(({ rows }) => rows.length === workloads.length) ? workloads.length : "each row's own";
  return {
    caption: hasMeans ? `Means over ${over} workloads: ${mean} for ratios, otherwise arithmetic` : 'Figures',
    header: ['', ...columns.map((name) => METRICS[name].title)],
    rows: series.map(({ label, means }) => [label, ...columns.map((name) => formatValue(name, means[name]))]),
    labels: 1,
  };
}

function ofPoints({ columns, series, workloads }: Findings): Table {
  const order = new Map(workloads.map((workload, i) => [workload, i]));
  const rows = series
    .flatMap(({ label, rows }) => rows.map((row) => ({ label, row })))
    .sort((a, b) => order.get(a.row.workload)! - order.get(b.row.workload)!)
    .map(({ label, row }) => [
      row.workload,
      label,
      ...columns.map((name, i) => (i === 0 ? cellOf(row, name) : formatValue(name, row.values[name]))),
    ]);
  return { caption: 'Each point', header: ['', '', ...columns.map((name) => METRICS[name].title)], rows, labels: 2 };
}

export function tableOf(findings: Findings, kind: TableKind): Table {
  return { workloads: byWorkload, means: ofMeans, points: ofPoints }[kind](findings);
}

export function besidePapers({ series }: Findings): Table | undefined {
  const rows = series.flatMap(({ label, paper, means }) =>
    paper.map(({ metric, value, source }) => [
      label,
      METRICS[metric].title,
      source,
      String(value),
      formatValue(metric, means[metric]),
    ]),
  );
  const header = ['', 'Figure', 'Source', 'In the paper', 'Here'];
  return rows.length > 0 ? { caption: 'Beside the papers', header, rows, labels: 3 } : undefined;
}

/** With its columns lined up, so that it reads as well in a terminal. */
export function markdownOf({ header, rows, labels }: Table): string[] {
  const plain = (cell: string): string => cell.replace(/\p{Cc}/gu, ' ').replace(/[|<\\]/g, '\\$&');
  const [head, ...body] = [header, ...rows].map((line) => line.map(plain));
  const widths = head.map((title, i) =>
    body.reduce((most, line) => Math.max(most, line[i].length), Math.max(title.length, 3)),
  );
  const rule = widths.map((width, i) => (i < labels ? '-'.repeat(width) : `${'-'.repeat(width - 1)}:`));
  return [head, rule, ...body].map(
    (line) =>
      `| ${line.map((cell, i) => (i < labels ? cell.padEnd(widths[i]) : cell.padStart(widths[i]))).join(' | ')} |`,
  );
}
