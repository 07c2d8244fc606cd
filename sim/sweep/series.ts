// Gathers the cases of an experiment into series, and labels each by what sets it apart.
import type { CoreParams } from '../../rtl/core/config.js';
import { NANOTRAP_MODES } from '../core/handlers.js';
import type { AxisValue, Point, Series } from './formats.js';
import type { Variant } from './study.js';
import { refuse } from './words.js';
import type { Workload } from './workloads.js';

export interface Case {
  readonly variant: Variant;
  readonly workload: Workload;
  readonly point: Point;
  readonly params: CoreParams;
  readonly baselines: readonly Point[];
}

export function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(item);
  }
  return groups;
}

function nameOf({ name, handler, with: mechanisms }: Variant): string {
  return name ?? ([mechanisms.join('+'), handler].filter(Boolean).join(' ') || 'plain');
}

function valueAt({ point, params }: Case, axis: string): AxisValue {
  if (axis === 'with') return point.with.join('+') || 'none';
  if (axis === 'nanotraps') return point.nanotraps ?? NANOTRAP_MODES[0];
  if (axis === 'core' || axis === 'handler' || axis === 'maxCycles') return point[axis] ?? 'none';
  const value = axis.split('.').reduce<unknown>((held, step) => (held as Record<string, unknown>)?.[step], params);
  return typeof value === 'number' ? value : Array.isArray(value) ? `[${value}]` : String(value ?? 'none');
}

/** What varies among one variant's cases. One with no name or mechanism is known only by its settings. */
function axesOf(cases: readonly Case[]): string[] {
  const paths = new Set(cases.flatMap(({ point }) => point.set.map((setting) => setting.split('=')[0])));
  const telling = new Set(
    cases.flatMap(({ variant: { name, set = [], with: mechanisms } }) =>
      name === undefined && mechanisms.length === 0 ? set.map(({ path }) => path) : [],
    ),
  );
  return ['core', 'with', 'handler', 'nanotraps', ...paths, 'maxCycles'].filter(
    (axis) => telling.has(axis) || cases.some((each) => valueAt(each, axis) !== valueAt(cases[0], axis)),
  );
}

export function labelOf(variant: string, axes: Series['axes']): string {
  const values = Object.entries(axes).map(([axis, value]) => (axis === 'core' ? value : `${axis}=${value}`));
  return [...(variant === 'plain' && values.length > 0 ? [] : [variant]), ...values].join(', ');
}

export function seriesOf(all: readonly Case[]): Series[] {
  return [...groupBy(all, ({ variant }) => nameOf(variant))].flatMap(([variant, cases]) => {
    const names = axesOf(cases);
    const axesAt = (each: Case): Series['axes'] => Object.fromEntries(names.map((axis) => [axis, valueAt(each, axis)]));
    return [...groupBy(cases, (each) => labelOf(variant, axesAt(each)))].map(([label, members]) => ({
      label,
      variant,
      axes: axesAt(members[0]),
      paper: [...new Set(members.flatMap((each) => each.variant.paper ?? []))],
      cases: [...groupBy(members, ({ workload }) => workload.name)].map(([workload, [first, ...repeats]]) => {
        const ids = ({ point, baselines }: Case): string[] => [point, ...baselines].map(({ id }) => id);
        const rival = repeats.find((each) => ids(each).join() !== ids(first).join());
        if (rival) {
          const cure = 'Name each variant, and set a parameter either for the whole experiment or in its variants.';
          refuse(rival.variant.place ?? {}, `two comparisons on ${workload} would both be called '${label}'`, cure);
        }
        const [point, ...baselines] = ids(first);
        return { workload, point, baselines };
      }),
    }));
  });
}
