// What `nanotrace synth` shows a person.
import { formatSite } from '../gen/diagnostics.js';
import type { ModuleArea, PlacedMemory } from '../sim/fpga/area.js';
import type { Depth } from '../sim/fpga/depth.js';
import type { Placement, Routed } from '../sim/fpga/route.js';
import type { Figures } from '../sim/fpga/synthesize.js';
import { FAMILIES, type Area, type Target } from '../sim/fpga/targets.js';
import { count, number, table } from './output.js';

const MOST_ROWS = 20;

function firstOf(rows: readonly (readonly string[])[], heading: readonly string[][] = []): string[] {
  const lines = table([...heading, ...rows.slice(0, MOST_ROWS)]);
  return rows.length > MOST_ROWS ? [...lines, `  and ${rows.length - MOST_ROWS} more, which --json gives`] : lines;
}

function areaLines(area: Area, target: Target): string[] {
  const { lutInputs, blockRamKbits } = FAMILIES[target];
  const uses = Object.entries({ 'distributed RAM': area.ramLuts, 'shift registers': area.shiftLuts })
    .filter(([, luts]) => luts > 0)
    .map(([use, luts]) => `; ${number(luts)} as ${use}`);
  const rows: [string, number, string][] = [
    ['LUTs', area.luts, `of ${lutInputs} inputs${uses.join('')}`],
    ['Flip-flops', area.flipFlops, ''],
    ['Block RAMs', area.blockRams, `of ${blockRamKbits} kbit`],
    ['Multipliers', area.multipliers, ''],
    ['Latches', area.latches, ''],
  ];
  const width = Math.max(...rows.map(([, n]) => number(n).length));
  return table(rows.map(([name, n, remark]) => [name, number(n).padStart(width), remark]));
}

function moduleLines(modules: readonly ModuleArea[], isExact: boolean): string[] {
  if (modules.length < 2) return [];
  const titles = {
    luts: 'LUTs',
    ramLuts: 'as RAM',
    flipFlops: 'Flip-flops',
    blockRams: 'Block RAMs',
    multipliers: 'Multipliers',
  };
  const columns = (Object.entries(titles) as [keyof Area, string][])
    .filter(([key]) => modules.some((each) => each[key] > 0))
    .map(([key, title]) => ({ key, title: title.padStart(7) }));
  const rows = modules.map((each) => [
    each.instances > 1 ? `${each.module} x ${each.instances}` : each.module,
    ...columns.map(({ key, title }) => number(each[key]).padStart(title.length)),
  ]);
  return [
    `Modules, without their children${isExact ? '' : '. A LUT that serves two is counted in one of them'}`,
    ...firstOf(rows, [['', ...columns.map(({ title }) => title)]]),
  ];
}

function memoryLines(memories: readonly PlacedMemory[]): string[] {
  if (memories.length === 0) return [];
  const places = [...new Set(memories.map((each) => each.in))];
  const counts = places.map((place) => `${memories.filter((each) => each.in === place).length} in ${place}`);
  const fallen = memories.filter((each) => each.in === 'flip-flops');
  return [
    `Memories: ${counts.join(', ')}${fallen.length > 0 ? '. In flip-flops:' : ''}`,
    ...firstOf(
      fallen.map((each) => [each.memory, `${number(each.words)} x ${count(each.width, 'bit')}`, formatSite(each)]),
    ),
  ];
}

function depthLines({ luts, carries, multipliers, path }: Depth): string[] {
  const others = Object.entries({ 'carry cell': carries, multiplier: multipliers }).filter(([, n]) => n > 0);
  return [
    `Deepest path: ${[count(luts, 'LUT'), ...others.map(([noun, n]) => count(n, noun))].join(', ')}`,
    ...table(path.map((each) => [String(each.luts).padStart(3), each.signal, formatSite(each)])),
  ];
}

export function figureLines(figures: Figures, target: Target, isExact: boolean): string[] {
  return [
    ...areaLines(figures, target),
    ...moduleLines(figures.modules, isExact),
    ...memoryLines(figures.memories),
    ...depthLines(figures.depth),
  ];
}

export function routeLines({ mhz, logicCells }: Routed, { part, pins }: Placement): string[] {
  const clock = mhz === undefined ? 'no path from a register to a register' : `${mhz} MHz`;
  const cells = `${number(logicCells.used)} of ${number(logicCells.available)} logic cells`;
  return [`Routed on the ${part.name}: ${clock}`, `  ${cells}${pins ? '' : ', with a register on every port'}`];
}
