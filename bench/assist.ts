// `npm run study:assist`: prefetching by nanothreads against none, and against hardware. docs/assisted-execution.md has its results.
import { Command } from 'commander';
import { assistFigures, memoryFigures } from '../sim/core/assist-figures.js';
import { measure, printTable, runStudy } from './study.js';

interface Flags {
  readonly core: string;
  readonly workloads: string;
  readonly latencies: string;
  readonly check?: boolean;
}

const HEADER = ['Speed-up', 'Blocking %', 'Miss %', 'Primary %', 'Bad %', 'Activity %', 'Main alone %', 'Response'];

async function study(variants: readonly string[], { core, workloads, latencies, check }: Flags): Promise<void> {
  const percent = (share: number | undefined, digits = 1): string =>
    share === undefined || Number.isNaN(share) ? '' : (100 * share).toFixed(digits);
  for (const latency of latencies.split(',')) {
    const rows: string[][] = [];
    for (const workload of workloads.split(',')) {
      let baseline: number | undefined;
      for (const variant of ['none', ...variants]) {
        const [name, ...settings] = variant.split(':');
        const handler = name === 'none' || name === 'next-line' ? undefined : name;
        const mechanisms = name === 'none' ? [] : [handler ? 'nanothreads' : name];
        const choice = { core, with: mechanisms, set: [`memory.latency=${latency}`, ...settings] };
        const { params, stats, cycles } = await measure(choice, [workload], { check, handler });
        const { blockingCycles, missRate, primaryMissRate, prefetches } = memoryFigures(params, stats);
        const assist = assistFigures(params, stats);
        baseline ??= cycles;
        rows.push([
          `${workload}, ${variant}`,
          (baseline / cycles).toFixed(3),
          percent(blockingCycles / baseline),
          percent(missRate, 2),
          percent(primaryMissRate, 2),
          percent(prefetches.bad / prefetches.started),
          percent(assist?.activity),
          percent(assist && assist.concurrency[0] / cycles),
          assist?.response?.toFixed(0) ?? '',
        ]);
      }
    }
    printTable([`Latency ${latency}`, ...HEADER], rows);
  }
}

await runStudy(
  new Command('npm run study:assist --')
    .description('compare prefetchers with the same core without one')
    .argument('[variant...]', 'next-line or a handler, with settings, as in sequential:assist.reserved=0', [
      'next-line',
      'sequential',
      'stride',
    ])
    .option('--core <name>', 'the core', 'base')
    .option('--workloads <names>', 'separated by commas', 'stencil,sparse,compress,hash')
    .option('--latencies <cycles>', 'of memory, separated by commas', '50,200')
    .option('--check', 'compare every retirement with the instruction-set model')
    .action(study),
);
