// The benchmark's figures as text.
import { CLOCK } from './clock.js';
import { SHORT_RUN, type Costs } from './processes.js';
import { ratiosOf, type Result } from './race.js';
import type { Case } from './recording.js';
import type { Rates } from './runs.js';

const figure = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

const PROCESSES: Record<keyof Costs, string> = {
  emptyNode: 'an empty Node process',
  cold: 'one cycle, with an empty cache',
  emit: 'emit core',
  afterEdit: 'one cycle, after an edit',
  cached: 'one cycle, cached',
  short: `${figure(SHORT_RUN)} cycles`,
  long: `${figure(10 * SHORT_RUN)} cycles`,
  deepAfterEdit: 'deep, one cycle, after an edit',
  deep: `deep, ${figure(SHORT_RUN)} cycles`,
};

function row(name: string, ...cells: string[]): string {
  return `  ${name.padEnd(40)}${cells.map((cell) => cell.padStart(12)).join('')}`;
}

export function titleOf({ design, core, with: mechanisms, set, program }: Case): string {
  return [
    design,
    ...(core ? [`--core ${core}`] : []),
    ...(mechanisms ? [`--with ${mechanisms.join()}`] : []),
    ...set.map((each) => `--set ${each}`),
    ...(program ? [`--program ${program}`] : []),
  ].join(' ');
}

export function describeRatios(ratios: Readonly<Record<string, number>>): string[] {
  return Object.entries(ratios).map(([name, ratio]) => row(name, `${figure(ratio)}x`));
}

export function describeRace(result: Result): string[] {
  return [
    `${titleOf(result)}: ${figure(result.cycles)} cycles, translated in ${figure(result.translateSeconds)} s`,
    row('engine', 'cycles/s', 'slowest', 'fastest', 'build (s)'),
    ...Object.entries(result.engines).map(([name, { cyclesPerSecond, samples, buildSeconds }]) =>
      row(name, ...[cyclesPerSecond, Math.min(...samples), Math.max(...samples)].map(figure), buildSeconds.toFixed(2)),
    ),
    ...Object.entries(result.skipped).map(([name, reason]) => row(name, reason)),
    ...describeRatios(ratiosOf(result)),
  ];
}

export function describeRuns(runs: Readonly<Record<string, Rates>>): string[] {
  return [
    'Programs on base with its bench, in instructions a second',
    row('', 'core', 'checked', 'model alone', 'check, time', 'model/core'),
    ...Object.entries(runs).map(([name, { core, checked, model, checkCost, modelLead }]) =>
      row(name, ...[core, checked, model].map(figure), `${figure(checkCost)}x`, `${figure(modelLead)}x`),
    ),
  ];
}

export function describeProcesses(costs: Costs): string[] {
  return [
    'Whole processes that run chase',
    row('', `${CLOCK} s`, 'wall s', 'MB'),
    ...(Object.keys(costs) as (keyof Costs)[]).map((kind) => {
      const { clock, wall, megabytes } = costs[kind];
      return row(PROCESSES[kind], clock.toFixed(2), wall.toFixed(2), megabytes.toFixed(0));
    }),
  ];
}
