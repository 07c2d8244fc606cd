// `npm run study`: the speed-up of trace reuse on the workloads. docs/trace-reuse.md has its results.
import { Command } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { KitError } from '../rtl/hdl/errors.js';
import { coreParams } from '../sim/core/configurations.js';
import { openCore, type CoreOptions } from '../sim/core/open.js';
import {
  accessesIn,
  classMix,
  efficiencyIndex,
  energyOf,
  harmonicMean,
  reuseFigures,
} from '../sim/core/reuse-figures.js';
import { runOnCore, type CoreRunResult } from '../sim/core/run.js';
import { listWorkloads, loadProgram, type Program } from '../sim/riscv/index.js';

interface Flags {
  readonly core: string;
  readonly workloads: string;
  readonly check?: boolean;
  readonly json?: boolean;
}

const COLUMNS = {
  speedUp: 'Speed-up',
  single: 'Single %',
  inTraces: 'In traces %',
  address: 'Address %',
  speculative: 'Guessed %',
  wrong: 'Wrong guesses %',
  traceLength: 'Trace length',
  efficiency: 'Efficiency index',
  energy: 'Energy, against none',
};

type Row = Record<keyof typeof COLUMNS, number>;

/** `rst:preset=final:loops=inside`. */
function optionsOf(core: string, variant: string): CoreOptions {
  const [mechanism, ...settings] = variant.split(':');
  return { core, with: [mechanism], set: settings.map((setting) => `reuse.${setting}`) };
}

async function runAll(
  options: CoreOptions,
  programs: readonly Program[],
  check: boolean | undefined,
): Promise<CoreRunResult[]> {
  const core = await openCore(options);
  const results: CoreRunResult[] = [];
  for (const program of programs) {
    console.error([options.core, ...(options.with ?? []), ...(options.set ?? []), program.name].join(' '));
    const result = await runOnCore(core, program, { check });
    if (result.exitCode !== 0) throw result.failure ?? new Error(`${program.name} exits with ${result.exitCode}`);
    results.push(result);
  }
  return results;
}

/** Harmonic for the speed-up and the index, as in the papers; arithmetic for the rest. */
function meanOf(rows: readonly Row[]): Row {
  const mean = (key: keyof Row): number => {
    const values = rows.map((row) => row[key]);
    return key === 'speedUp' || key === 'efficiency'
      ? harmonicMean(values)
      : values.reduce((a, b) => a + b) / rows.length;
  };
  return Object.fromEntries((Object.keys(COLUMNS) as (keyof Row)[]).map((key) => [key, mean(key)])) as Row;
}

function print(variant: string, storageBits: number, rows: Readonly<Record<string, Row>>): void {
  const cells = (row: Row): string[] =>
    (Object.keys(COLUMNS) as (keyof Row)[]).map((key) =>
      row[key].toFixed(key === 'speedUp' || key === 'energy' ? 3 : key === 'efficiency' ? 2 : 1),
    );
  const lines = [
    [variant, ...Object.values(COLUMNS)],
    ['---', ...Object.keys(COLUMNS).map(() => '--:')],
    ...Object.entries(rows).map(([name, row]) => [name, ...cells(row)]),
  ];
  console.log(
    `${lines.map((line) => `| ${line.join(' | ')} |`).join('\n')}\n\nStorage: ${Math.round(storageBits / 1024)} Kbit\n`,
  );
}

async function study(variants: readonly string[], { core, workloads, check, json }: Flags): Promise<void> {
  for (const variant of variants) coreParams(optionsOf(core, variant));
  const programs = workloads.split(',').map((name) => loadProgram(name));
  const mixes = programs.map(classMix);
  const baseline = await runAll({ core }, programs, false);
  const report: Record<string, object> = {};
  for (const variant of variants) {
    const top = await openCore(optionsOf(core, variant));
    const results = await runAll(optionsOf(core, variant), programs, check);
    const figures = results.map(({ stats }) => reuseFigures(top, stats));
    const rows = results.map(({ cycles, instructions }, i): Row => {
      const { reused, guesses, traces, energyJoules } = figures[i];
      const speedUp = baseline[i].cycles / cycles;
      const percent = (count: number): number => (100 * count) / instructions;
      return {
        speedUp,
        single: percent(reused.single),
        inTraces: percent(reused.inTraces),
        address: percent(reused.address),
        speculative: percent(reused.speculative),
        wrong: (100 * guesses.wrong) / Math.max(guesses.right + guesses.wrong, 1),
        traceLength: traces.meanLength,
        efficiency: efficiencyIndex(speedUp, mixes[i], top.params.reuse!.domain),
        energy: energyJoules / energyOf(accessesIn(baseline[i].stats)),
      };
    });
    const named = { ...Object.fromEntries(programs.map(({ name }, i) => [name, rows[i]])), mean: meanOf(rows) };
    if (!json) print(variant, figures[0].storageBits, named);
    report[variant] = { rows: named, figures: Object.fromEntries(programs.map(({ name }, i) => [name, figures[i]])) };
  }
  if (json) console.log(JSON.stringify(report, undefined, 2));
}

await new Command('npm run study --')
  .description('compare cores that have trace reuse with the same core without it')
  .argument('[variant...]', 'a mechanism and changes to reuse.*, as in rst:preset=final:loops=inside', [
    'dtm',
    'rst',
    'rstm',
  ])
  .option('--core <name>', 'the core', 'deep')
  .option(
    '--workloads <names>',
    'separated by commas',
    listWorkloads()
      .map(({ name }) => name)
      .join(),
  )
  .option('--check', 'compare every retirement with the instruction-set model')
  .option('--json', 'print one JSON object, with all the figures of each run')
  .action(study)
  .parseAsync()
  .catch((error: unknown) => {
    console.error(error instanceof KitError ? formatDiagnostic(error) : error);
    process.exitCode = 1;
  });
