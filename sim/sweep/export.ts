// A sweep's findings for other tools. Neither form holds a time or a path, so equal sweeps give equal bytes.
import { stringify } from 'csv-stringify/sync';
import { flattenParameters } from '../run/settings.js';
import type { Findings } from './findings.js';
import { VERSION } from './formats.js';
import { METRIC_NAMES } from './metrics.js';

export function jsonOf(findings: readonly Findings[]): object {
  const experiments = findings.map(({ name, title, mean, series }) => ({
    name,
    title,
    mean,
    series: series.map(({ rows, ...rest }) => ({
      ...rest,
      points: rows.map(({ workload, point, status, error, values, result }) => {
        const { id, core, with: mechanisms, set, handler, nanotraps, maxCycles, check } = point;
        const config = { core, with: mechanisms, set, handler, nanotraps, maxCycles, check };
        const counts = result && { instructions: result.instructions, params: result.params, stats: result.stats };
        return { id, workload, status, error, ...config, values, ...counts };
      }),
    })),
  }));
  return { format: 'nanotrace-table', version: VERSION, experiments };
}

/** A row for each point of each experiment: what it is, then its figures, its parameters and its counters. */
export function csvOf(findings: readonly Findings[]): string {
  const rows = findings.flatMap(({ name, series }) =>
    series.flatMap(({ label, rows }) =>
      rows.map(({ workload, point, status, error, values, result }) => {
        const { core, handler, nanotraps, maxCycles, check } = point;
        const config = { core, with: point.with.join('+'), handler, nanotraps, maxCycles, check };
        const about = { experiment: name, series: label, workload, ...config, status, error: error?.split('\n')[0] };
        return [
          Object.entries({ ...about, instructions: result?.instructions }),
          Object.entries(values),
          flattenParameters(result?.params ?? {}),
          Object.entries(result?.stats ?? {}).map(([path, count]) => [`stats.${path}`, count] as const),
        ];
      }),
    ),
  );
  const namesIn = (part: number): string[] => [...new Set(rows.flatMap((row) => row[part].map(([name]) => name)))];
  const measured = namesIn(1);
  const columns = [
    ...namesIn(0),
    ...METRIC_NAMES.filter((name) => measured.includes(name)),
    ...namesIn(2),
    ...namesIn(3),
  ];
  const records = rows.map((row) => {
    const cells = new Map<string, unknown>(row.flat());
    return columns.map((name) => cells.get(name));
  });
  return stringify([columns, ...records], { cast: { boolean: String, object: String, string: asText } });
}

/** A spreadsheet would run a cell that starts as a formula does. */
function asText(text: string): string {
  return /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|^[\t\r]/.test(text) ? `'${text}` : text;
}
