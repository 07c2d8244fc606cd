// `npm run study`: the speed-up of reuse on the workloads. docs/trace-reuse.md and docs/instruction-reuse.md have its results.
import { Command } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { CORES } from '../rtl/core/config.js';
import { KitError } from '../rtl/hdl/errors.js';
import { coreParams } from '../sim/core/configurations.js';
import { optionsFor } from '../sim/core/mechanisms.js';
import { openCore, type CoreOptions } from '../sim/core/open.js';
import { runOnCore, type CoreRunResult } from '../sim/core/run.js';
import { listWorkloads, loadProgram, type Program } from '../sim/riscv/index.js';
import { printLogicDepth } from './logic-depth.js';
import { meanOf, measure, tableOf } from './reuse-columns.js';

interface Flags {
  readonly core: string;
  readonly set?: readonly string[];
  readonly workloads: string;
  readonly check?: boolean;
  readonly json?: boolean;
  readonly depth?: boolean;
}

/** `rst:preset=final:loops=inside`, or `rcb,lvp:depth=2:lvp.entries=64`. A bare name is the first mechanism's. */
function optionsOf({ core, set = [] }: Flags, variant: string): CoreOptions {
  const [names, ...settings] = variant.split(':');
  const mechanisms = names.split(',');
  const [key] = Object.keys(optionsFor(mechanisms.slice(0, 1), [], CORES.base));
  const own = settings.map((setting) => (/^\w+\./.test(setting) ? setting : `${key}.${setting}`));
  return { core, with: mechanisms, set: [...set, ...own] };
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

async function study(variants: readonly string[], flags: Flags): Promise<void> {
  const { core, set, workloads, check, json } = flags;
  for (const variant of variants) coreParams(optionsOf(flags, variant));
  const programs = workloads.split(',').map((name) => loadProgram(name));
  const named = <T>(values: readonly T[]): Record<string, T> =>
    Object.fromEntries(programs.map(({ name }, i) => [name, values[i]]));
  const baselines = await runAll({ core, set }, programs, false);
  const report: Record<string, object> = {};
  for (const variant of variants) {
    const top = await openCore(optionsOf(flags, variant));
    const results = await runAll(optionsOf(flags, variant), programs, check);
    const measures = results.map((result, i) =>
      measure({ core: top, program: programs[i], result, baseline: baselines[i] }),
    );
    const rows = { ...named(measures.map(({ row }) => row)), mean: meanOf(measures.map(({ row }) => row)) };
    if (!json)
      console.log(`${tableOf(variant, rows)}\n\nStorage: ${Math.round(measures[0].storageBits / 1024)} Kbit\n`);
    report[variant] = { rows, figures: named(measures.map(({ figures }) => figures)) };
  }
  if (json) console.log(JSON.stringify(report, undefined, 2));
}

await new Command('npm run study --')
  .description('compare cores that reuse or predict with the same core without that')
  .argument('[variant...]', 'mechanisms and changes to them, as in rst:loops=inside or rcb,lvp:lvp.entries=64', [
    'dtm',
    'rst',
    'rstm',
  ])
  .option('--core <name>', 'the core', 'deep')
  .option(
    '--set <path=value>',
    'change the core, with and without the mechanisms',
    (setting: string, earlier: string[] = []) => [...earlier, setting],
  )
  .option(
    '--workloads <names>',
    'workloads or files, separated by commas',
    listWorkloads()
      .map(({ name }) => name)
      .join(),
  )
  .option('--check', 'compare every retirement with the instruction-set model')
  .option('--json', 'print one JSON object, with all the figures of each run')
  .option('--depth', 'instead, synthesize the tests of instruction reuse, and print their sizes and depths')
  .action((variants: string[], flags: Flags) => (flags.depth ? printLogicDepth() : study(variants, flags)))
  .parseAsync()
  .catch((error: unknown) => {
    console.error(error instanceof KitError ? formatDiagnostic(error) : error);
    process.exitCode = 1;
  });
