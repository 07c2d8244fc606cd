// `npm run study:smt`: what multithreading gains. docs/multithreading.md has its results.
import { Argument, Command } from 'commander';
import { listParallelWorkloads, listWorkloads } from '../sim/riscv/index.js';
import { geometricMean, measure, printTable, runStudy } from './study.js';

interface Flags {
  readonly core: string;
  readonly set?: string[];
  readonly allPairs?: boolean;
  readonly check?: boolean;
}

/** A mix is the first few of these. None ends within `MIX_CYCLES` when it has company. */
const MIX = ['game', 'compress', 'sort', 'sparse', 'interpret', 'hash', 'parse', 'filter'];
const MIX_CYCLES = 800_000;

/** Changes to `smt.*`, each tried on a mix with a program for every context. */
const VARIANTS = [
  ...[2, 4, 6, 8].map((threads) => `threads=${threads}`),
  ...['round-robin', 'masked', 'switch'].map((policy) => `copies=1 fetch=${policy}`),
  'copies=1',
  'queues=shared',
  ...[1, 4].flatMap((window) => [`commitWindow=${window}`, `queues=shared commitWindow=${window}`]),
  ...[1, 2, 4].map((depth) => `decodeDepth=${depth}`),
];

/** Gonçalves and others name a cache by its modules, banks and ways. Ours is made small enough to matter. */
const TOPOLOGIES = ['111', '112', '114', '141', '122', '222', '241', '441'];
const TOPOLOGY_BYTES = 2048;

async function pairs({ core, set, allPairs, check }: Flags): Promise<void> {
  const names = listWorkloads().map(({ name }) => name);
  const alone = new Map<string, number>();
  for (const name of names) alone.set(name, (await measure({ core }, [name])).cycles);
  const chosen = allPairs
    ? names.flatMap((name, i) => names.slice(i + 1).map((other) => [name, other]))
    : names.map((name, i) => [name, names[(i + 1) % names.length]]);
  const rows: [pair: string, speedUp: number, limit: number][] = [];
  for (const pair of chosen) {
    const { cycles } = await measure({ core, with: ['smt'], set }, pair, { check });
    const [a, b] = pair.map((name) => alone.get(name)!);
    rows.push([pair.join(', '), (a + b) / cycles, (a + b) / Math.max(a, b)]);
  }
  rows.push(['Geometric mean', geometricMean(rows.map((row) => row[1])), geometricMean(rows.map((row) => row[2]))]);
  printTable(
    ['Pair', 'Speed-up', 'If the shorter were free'],
    rows.map(([pair, ...figures]) => [pair, ...figures.map((figure) => figure.toFixed(2))]),
  );
}

async function mixRow(name: string, settings: readonly string[], { core, set = [], check }: Flags): Promise<string[]> {
  const threads = Number(/threads=(\d)/.exec(name)?.[1] ?? 4);
  const choice = { core, with: ['smt'], set: [...set, ...settings] };
  const { instructions, programs, stats } = await measure(choice, MIX.slice(0, threads), {
    check,
    maxCycles: MIX_CYCLES,
  });
  const rates = programs.map((program) => program.instructions / program.cycles);
  const missRate = (100 * stats['memory.l1i.misses']) / stats['memory.l1i.accesses'];
  return [
    name,
    ...[instructions / MIX_CYCLES, Math.min(...rates), Math.max(...rates), missRate].map((n) => n.toFixed(2)),
  ];
}

const MIX_HEADER = ['Throughput', 'Slowest thread', 'Fastest thread', 'L1I misses %'];

async function mixes(flags: Flags): Promise<void> {
  const rows: string[][] = [];
  for (const variant of VARIANTS)
    rows.push(
      await mixRow(
        variant,
        variant.split(' ').map((each) => `smt.${each}`),
        flags,
      ),
    );
  printTable(['Setting', ...MIX_HEADER], rows);
}

async function caches(flags: Flags): Promise<void> {
  const rows: string[][] = [];
  for (const name of TOPOLOGIES) {
    const [modules, banks, ways] = name;
    const settings = [
      `smt.modules=${modules}`,
      `smt.banks=${banks}`,
      `l1i.ways=${ways}`,
      `l1i.bytes=${TOPOLOGY_BYTES}`,
    ];
    rows.push(await mixRow(`Cache${name}`, settings, flags));
  }
  printTable(['Topology', ...MIX_HEADER], rows);
}

async function parallel({ core, set = [], check }: Flags): Promise<void> {
  const counts = [2, 4, 6, 8];
  const rows: string[][] = [];
  for (const { name } of listParallelWorkloads()) {
    const alone = await measure({ core }, [name], { check });
    const row = [name, (alone.instructions / alone.cycles).toFixed(2)];
    for (const threads of counts) {
      const { cycles } = await measure({ core, with: ['smt'], set: [...set, `smt.threads=${threads}`] }, [name], {
        check,
      });
      row.push((alone.cycles / cycles).toFixed(2));
    }
    rows.push(row);
  }
  printTable(['Workload', 'IPC alone', ...counts.map((threads) => `${threads} threads`)], rows);
}

const TABLES = { pairs, mixes, caches, parallel };

await runStudy(
  new Command('npm run study:smt --')
    .description('measure simultaneous multithreading')
    .addArgument(
      new Argument('[table...]', 'what to measure').choices(Object.keys(TABLES)).default(Object.keys(TABLES)),
    )
    .option('--core <name>', 'the core', 'wide')
    .option('--set <path=value...>', 'change parameters of the multithreaded core')
    .option('--all-pairs', 'pair each workload with every other, not only with the next by name')
    .option('--check', 'compare every retirement with the instruction-set model')
    .action(async (tables: (keyof typeof TABLES)[], flags: Flags) => {
      for (const table of tables) await TABLES[table](flags);
    }),
);
