// The columns that each mechanism adds to a table of `npm run study`.
import type { CoreParams } from '../rtl/core/config.js';
import type { Module } from '../rtl/hdl/module.js';
import { idealReuse } from '../sim/core/ideal-reuse.js';
import {
  instructionReuseFigures,
  sumOf,
  type BufferFigures,
  type MulDivFigures,
  type PredictionFigures,
} from '../sim/core/instruction-reuse-figures.js';
import {
  accessesIn,
  classMix,
  efficiencyIndex,
  energyOf,
  harmonicMean,
  reuseFigures,
  type ReuseFigures,
} from '../sim/core/reuse-figures.js';
import type { CoreRunResult } from '../sim/core/run.js';
import type { Program } from '../sim/riscv/index.js';

interface Column {
  readonly title: string;
  /** 1 by default. */
  readonly digits?: number;
  /** Its mean is harmonic, as in the papers. The others' are arithmetic. */
  readonly harmonic?: boolean;
}

export const COLUMNS = {
  speedUp: { title: 'Speed-up', digits: 3, harmonic: true },
  single: { title: 'Single %' },
  inTraces: { title: 'In traces %' },
  address: { title: 'Address %' },
  speculative: { title: 'Guessed %' },
  wrong: { title: 'Wrong guesses %' },
  traceLength: { title: 'Trace length' },
  efficiency: { title: 'Efficiency index', digits: 2, harmonic: true },
  energy: { title: 'Energy, against none', digits: 3 },
  reused: { title: 'Reused %' },
  ideal: { title: 'Ideal %' },
  own: { title: 'Own %' },
  linked: { title: 'Linked %' },
  hashed: { title: 'Hashed %' },
  chained: { title: 'Chained %' },
  addresses: { title: 'Addresses %' },
  loads: { title: 'Loads %' },
  unready: { title: 'Not ready %' },
  dropped: { title: 'Writes dropped %' },
  redirects: { title: 'Of mispredictions %' },
  mulDiv: { title: 'Mul and div %' },
  trivial: { title: 'Of them trivial %' },
  mulDivReused: { title: 'Of them reused %' },
  critical: { title: 'Loads that miss %' },
  coverage: { title: 'Coverage %' },
  accuracy: { title: 'Accuracy %' },
  flushes: { title: 'Flushes per 1,000', digits: 2 },
} satisfies Record<string, Column>;

export type Key = keyof typeof COLUMNS;
/** A share of nothing is `NaN`. */
export type Row = Partial<Record<Key, number>>;

export interface Comparison {
  readonly core: Module<CoreParams>;
  readonly program: Program;
  readonly result: CoreRunResult;
  readonly baseline: CoreRunResult;
}

const percent = (part: number, whole: number): number => (100 * part) / whole;

function traceColumns(figures: ReuseFigures, { core, program, result, baseline }: Comparison): Row {
  const { reused, guesses, traces, energyJoules } = figures;
  return {
    single: percent(reused.single, result.instructions),
    inTraces: percent(reused.inTraces, result.instructions),
    address: percent(reused.address, result.instructions),
    speculative: percent(reused.speculative, result.instructions),
    wrong: percent(guesses.wrong, Math.max(guesses.right + guesses.wrong, 1)),
    traceLength: traces.meanLength,
    efficiency: efficiencyIndex(baseline.cycles / result.cycles, classMix(program), core.params.reuse!.domain),
    energy: energyJoules / energyOf(accessesIn(baseline.stats)),
  };
}

function bufferColumns(figures: BufferFigures, { core, program, result }: Comparison): Row {
  const { operations, reused, hits, chained, misses, redirects, writes } = figures;
  const { operations: all, ...ideal } = idealReuse(program, core.params.reuseBuffer!);
  return {
    reused: percent(sumOf(reused), operations),
    ideal: percent(sumOf(ideal), all),
    own: percent(hits.own, operations),
    linked: percent(hits.linked, operations),
    hashed: percent(hits.hashed, operations),
    chained: percent(chained, operations),
    addresses: percent(reused.addresses, operations),
    loads: percent(reused.loads, operations),
    unready: percent(misses.unready, operations),
    dropped: percent(writes.dropped, writes.offered),
    redirects: percent(redirects, result.stats['commit.branchMisses']),
  };
}

function mulDivColumns({ issued, trivial, reused }: MulDivFigures, { result }: Comparison): Row {
  return {
    mulDiv: percent(issued, result.instructions),
    trivial: percent(trivial, issued),
    mulDivReused: percent(reused, issued),
  };
}

function predictionColumns({ critical, right, wrong, flushes }: PredictionFigures, { result }: Comparison): Row {
  return {
    critical: percent(critical, result.stats['commit.loads']),
    coverage: percent(right + wrong, critical),
    accuracy: percent(right, right + wrong),
    flushes: (1000 * flushes) / result.instructions,
  };
}

export function measure(comparison: Comparison): { row: Row; figures: object; storageBits: number } {
  const { core, result, baseline } = comparison;
  const traces = core.params.reuse && reuseFigures(core, result.stats);
  const { reuseBuffer, mulDiv, lvp } = instructionReuseFigures(core, result.stats);
  return {
    row: {
      speedUp: baseline.cycles / result.cycles,
      ...(traces && traceColumns(traces, comparison)),
      ...(reuseBuffer && bufferColumns(reuseBuffer, comparison)),
      ...(mulDiv && mulDivColumns(mulDiv, comparison)),
      ...(lvp && predictionColumns(lvp, comparison)),
    },
    figures: { ...traces, reuseBuffer, mulDiv, lvp },
    storageBits: [traces, reuseBuffer, mulDiv, lvp].reduce((sum, each) => sum + (each?.storageBits ?? 0), 0),
  };
}

export function meanOf(rows: readonly Row[]): Row {
  const mean = (key: Key): number => {
    const values = rows.map((row) => row[key]!).filter((value) => !Number.isNaN(value));
    const { harmonic }: Column = COLUMNS[key];
    return harmonic ? harmonicMean(values) : values.reduce((a, b) => a + b, 0) / values.length;
  };
  return Object.fromEntries((Object.keys(rows[0]) as Key[]).map((key) => [key, mean(key)]));
}

/** In Markdown. */
export function tableOf(title: string, rows: Readonly<Record<string, Row>>): string {
  const keys = Object.keys(Object.values(rows)[0]) as Key[];
  const cell = (value: number, { digits = 1 }: Column): string => (Number.isNaN(value) ? '' : value.toFixed(digits));
  const lines = [
    [title, ...keys.map((key) => COLUMNS[key].title)],
    ['---', ...keys.map(() => '--:')],
    ...Object.entries(rows).map(([name, row]) => [name, ...keys.map((key) => cell(row[key]!, COLUMNS[key]))]),
  ];
  return lines.map((line) => `| ${line.join(' | ')} |`).join('\n');
}
