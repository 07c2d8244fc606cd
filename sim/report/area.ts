// Areas saved from `nanotrace synth core --json`, and the drawing of speed-up against them.
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Findings } from '../sweep/findings.js';
import { hardwareDigest } from '../sweep/fingerprints.js';
import { groupBy } from '../sweep/series.js';
import type { Table } from '../sweep/tables.js';
import { readText } from '../sweep/text-file.js';
import { formatValue } from '../sweep/metrics.js';
import { scaleOf } from './comparisons.js';
import { GREY, SERIES_COLOURS, type Drawing } from './drawing.js';

const RESOURCES = { luts: 'LUTs', flipFlops: 'Flip-flops', blockRams: 'Block RAMs' } as const;
type Resource = keyof typeof RESOURCES;

export interface Area extends Readonly<Record<Resource, number>> {
  readonly file: string;
  readonly target: string;
  /** As a point has it. */
  readonly hardware: string;
}

export function readArea(file: string): Area {
  const cure = 'Save one with `nanotrace synth core --with M --target ecp5 --json > FILE`.';
  const refuse = (fault: string): never => {
    throw new Refusal(`the area ${file} ${fault}`, { cure });
  };
  const text = readText(file, 'the area', cure);
  let fields: Record<string, unknown> = {};
  try {
    fields = Object(JSON.parse(text)) as typeof fields;
  } catch {
    refuse('is not JSON');
  }
  const { ok, design, params, target } = fields;
  if (ok === false) refuse('is of a synthesis that failed');
  if (design !== 'core') refuse('is not of the design core');
  if (typeof params !== 'object' || params === null) return refuse('has no params');
  if (typeof target !== 'string') return refuse('has no target');
  const countOf = (name: Resource): number => {
    const count = fields[name];
    return typeof count === 'number' && count >= 0 ? count : refuse(`has no count of ${name}`);
  };
  const counts = { luts: countOf('luts'), flipFlops: countOf('flipFlops'), blockRams: countOf('blockRams') };
  return { file, target, hardware: hardwareDigest(params), ...counts };
}

interface Placed {
  readonly label: string;
  readonly colour: number;
  readonly speedUp: number;
  readonly area: Area;
}

/** The series that have an area, after the plain cores that they were compared with. */
function place({ series }: Findings, areas: readonly Area[]): Placed[] {
  const areaOf = (hardware: string): Area[] => areas.filter((area) => area.hardware === hardware).slice(-1);
  const measured = series.filter(({ means, rows }) => means.speedUp && areaOf(rows[0].point.hardware).length > 0);
  const own = measured.map(({ label, means, rows }, i) => ({
    label,
    colour: i % SERIES_COLOURS,
    speedUp: means.speedUp!,
    area: areaOf(rows[0].point.hardware)[0],
  }));
  const baselines = groupBy(
    measured.map(({ rows }) => rows[0].baselines[0].point),
    ({ hardware }) => hardware,
  );
  const plain = [...baselines].flatMap(([hardware, [{ core }]]) =>
    areaOf(hardware).map((area) => ({ label: `plain ${core}`, colour: GREY, speedUp: 1, area })),
  );
  const all = [...plain.filter(({ area }) => !own.some((each) => each.area === area && each.speedUp === 1)), ...own];
  return all.length > 1 || own.some(({ speedUp }) => speedUp !== 1) ? all : [];
}

/** One for each target, since their LUTs are not alike. */
export function againstArea(findings: Findings, areas: readonly Area[]): { drawing: Drawing; table: Table }[] {
  const resources = Object.keys(RESOURCES) as Resource[];
  return [...groupBy(areas, ({ target }) => target)].flatMap(([target, ofTarget]) => {
    const placed = place(findings, ofTarget);
    if (placed.length === 0) return [];
    const countsOf = (area: Area): string[] => resources.map((name) => area[name].toLocaleString('en-US'));
    const views = resources.map((resource) => ({
      name: RESOURCES[resource],
      labels: [],
      datasets: placed.map(({ label, colour, speedUp, area }) => {
        const note = countsOf(area).map((count, i) => `${RESOURCES[resources[i]]} ${count}`);
        return { label, colour, data: [{ x: area[resource], y: speedUp, note: note.join(', ') }] };
      }),
    }));
    const title = `Speed-up against area on ${target}`;
    const note = 'Speed-up is in cycles: it takes no account of the clock.';
    const rows = placed.map(({ label, speedUp, area }) => [label, formatValue('speedUp', speedUp), ...countsOf(area)]);
    return {
      drawing: { kind: 'scatter', title, note, ...scaleOf('speedUp'), views },
      table: { caption: `Area on ${target}`, header: ['', 'Speed-up', ...Object.values(RESOURCES)], rows, labels: 1 },
    };
  });
}
