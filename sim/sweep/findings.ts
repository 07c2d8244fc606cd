// Joins a plan with its results: a row for each case, and the means of each series.
import type { Plan, PlannedExperiment, Point, Result, Series } from './formats.js';
import { METRICS, METRIC_NAMES, meanOf, valuesOf } from './metrics.js';
import type { MeanKind, Measured, MetricName, Values } from './metrics.js';

export interface Row {
  readonly workload: string;
  readonly point: Point;
  readonly status: Result['status'] | 'pending';
  readonly error?: string;
  readonly result?: Measured;
  /** Empty unless all are there. */
  readonly baselines: readonly Measured[];
  /** It has its result, and the baselines that were asked for. */
  readonly isWhole: boolean;
  readonly values: Values;
}

export interface SeriesFindings extends Omit<Series, 'cases'> {
  readonly rows: readonly Row[];
  /** Empty until every row is whole: a mean of some workloads could not be compared with a mean of all. */
  readonly means: Values;
}

export interface Findings extends Omit<PlannedExperiment, 'series' | 'columns'> {
  /** The first is the one that is compared across workloads, and drawn. */
  readonly columns: readonly MetricName[];
  readonly workloads: readonly string[];
  readonly series: readonly SeriesFindings[];
}

const isMeasured = (result: Result | undefined): result is Measured => !!result && result.status !== 'failed';

export function meansOf(rows: readonly Row[], kind: MeanKind): Values {
  if (!rows.every(({ isWhole }) => isWhole)) return {};
  return Object.fromEntries(
    METRIC_NAMES.flatMap((name) => {
      const values = rows.flatMap((row) => row.values[name] ?? []);
      return values.length > 0 ? [[name, meanOf(values, METRICS[name].isRatio ? kind : 'arithmetic')]] : [];
    }),
  );
}

export function findingsOf(plan: Plan, results: ReadonlyMap<string, Result>): Findings[] {
  const points = new Map(plan.points.map((point) => [point.id, point]));

  function rowOf({ workload, point, baselines: ids }: Series['cases'][number]): Row {
    const found = results.get(point);
    const result = isMeasured(found) ? found : undefined;
    const measured = ids.map((id) => results.get(id)).filter(isMeasured);
    const baselines = measured.length === ids.length ? measured : [];
    return {
      workload,
      point: points.get(point)!,
      status: found?.status ?? 'pending',
      error: found?.status === 'failed' ? found.error : undefined,
      result,
      baselines,
      isWhole: result !== undefined && baselines.length === ids.length,
      values: result ? valuesOf(result, baselines) : {},
    };
  }

  return plan.experiments.map((experiment) => {
    const series = experiment.series.map(({ cases, ...rest }) => {
      const rows = cases.map(rowOf);
      return { ...rest, rows, means: meansOf(rows, experiment.mean) };
    });
    const rows = series.flatMap((each) => each.rows);
    const wanted = experiment.columns ?? METRIC_NAMES.filter((name) => METRICS[name].isChief);
    const columns = wanted.filter((name) => rows.some(({ values }) => name in values));
    const workloads = [...new Set(rows.map(({ workload }) => workload))];
    return { ...experiment, columns: columns.length > 0 ? columns : ['ipc'], workloads, series };
  });
}
