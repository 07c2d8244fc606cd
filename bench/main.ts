// `npm run bench`: the speed of every engine. docs/performance.md gives the method.
import { cpus } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { KitError } from '../rtl/hdl/errors.js';
import { requireEngine } from '../sim/run/simulate.js';
import { CLOCK } from './clock.js';
import { ENGINES, race, ratiosOf, type EngineName, type Result } from './race.js';
import type { Case } from './recording.js';
import { measureStartUp, type StartUp } from './start-up.js';

const NAMES = Object.keys(ENGINES) as EngineName[];
const CYCLES = 200_000;
const START_UP_ROUNDS = 3;

const CASES: readonly (Case & { readonly engines?: readonly EngineName[] })[] = [
  { design: 'reuse-unit', set: [], program: 'route', cycles: CYCLES },
  {
    design: 'core',
    core: 'base',
    set: [],
    program: 'route',
    cycles: CYCLES,
    // Each build of Verilator takes half a minute here, so only the faster harness runs unasked.
    engines: ['compiled', 'verilator-registered', 'direct'],
  },
];

interface Flags {
  readonly core?: string;
  readonly set?: string[];
  readonly program?: string;
  readonly cycles?: number;
  readonly engines?: EngineName[];
  readonly rounds: number;
  readonly json?: boolean;
}

function atLeast(least: number): (text: string) => number {
  return (text) => {
    if (Number.isSafeInteger(Number(text)) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of at least ${least}.`);
  };
}

const figure = (value: number): string => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

function titleOf({ design, core, set, program }: Case): string {
  return [
    design,
    ...(core ? [`--core ${core}`] : []),
    ...set.map((each) => `--set ${each}`),
    ...(program ? [`--program ${program}`] : []),
  ].join(' ');
}

function row(name: string, ...cells: string[]): string {
  return `  ${name.padEnd(21)}${cells.map((cell) => cell.padStart(13)).join('')}`;
}

function describeStartUp(startUp: StartUp): string[] {
  return [
    `A process that simulates one cycle of ${CASES[0].design}, in seconds`,
    row('', CLOCK, 'wall'),
    ...Object.entries(startUp).map(([kind, { clock, wall }]) => row(kind, clock.toFixed(2), wall.toFixed(2))),
  ];
}

function describe(result: Result): string[] {
  return [
    `${titleOf(result)}: ${figure(result.cycles)} cycles, translated in ${figure(result.translateSeconds)} s`,
    row('engine', 'cycles/s', 'slowest', 'fastest', 'build (s)'),
    ...Object.entries(result.engines).map(([name, { cyclesPerSecond, samples, buildSeconds }]) =>
      row(name, ...[cyclesPerSecond, Math.min(...samples), Math.max(...samples)].map(figure), buildSeconds.toFixed(2)),
    ),
    ...Object.entries(result.skipped).map(([name, reason]) => row(name, reason)),
    ...Object.entries(ratiosOf(result)).map(([name, ratio]) => row(name, `${figure(ratio)}x`)),
    '',
  ];
}

async function bench(design: string | undefined, flags: Flags): Promise<void> {
  const { core, set = [], program, rounds, json } = flags;
  if (design === undefined && (flags.set ?? core ?? program))
    command.error('error: --set, --core and --program need a design');
  const machine = { processor: cpus()[0]?.model, cores: cpus().length, node: process.version, clock: CLOCK, rounds };
  if (!json) console.log(`${machine.processor}, Node ${machine.node}; medians of ${rounds} rounds, in ${CLOCK} time\n`);
  const cases: typeof CASES = design === undefined ? CASES : [{ design, core, set, program, cycles: CYCLES }];
  const results = [];
  for (const { engines = NAMES, ...subject } of cases) {
    const tell = (doing: string): void => console.error(`${titleOf(subject)}: ${doing}`);
    const result = await race(
      { ...subject, cycles: flags.cycles ?? subject.cycles },
      flags.engines ?? engines,
      rounds,
      tell,
    );
    results.push({ ...result, ratios: ratiosOf(result) });
    if (!json) console.log(describe(result).join('\n'));
  }
  const startUp = design === undefined ? await measureStartUp(CASES[0].design, START_UP_ROUNDS) : undefined;
  if (json) console.log(JSON.stringify({ machine, results, startUp }, undefined, 2));
  else if (startUp) console.log(describeStartUp(startUp).join('\n'));
}

const command: Command = new Command('npm run bench --')
  .description('time the same design and stimulus in each engine')
  .argument('[design]', 'a built-in name, file.ts or file.ts#Class, in place of the standard cases')
  .option('--set <path=value>', 'set a parameter; may be repeated', (each, all: string[] = []) => [...all, each])
  .option('--core <name>', 'the configuration of the design core')
  .option('--program <program>', 'a workload or ELF file to run on core, or to feed through reuse-unit')
  .option('--cycles <n>', 'cycles to record', atLeast(1000))
  .option('--engines <names>', NAMES.join(','), (text) => text.split(',').map((name) => requireEngine(name, NAMES)))
  .option('--rounds <n>', 'times that each engine runs', atLeast(1), 9)
  .option('--json', 'print one JSON object')
  .action(bench);

await command.parseAsync().catch((error: unknown) => {
  if (!(error instanceof KitError)) throw error;
  console.error(formatDiagnostic(error));
  process.exitCode = 2;
});
