// `npm run bench`: the speed of every engine. docs/performance.md gives the method.
import { cpus } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { formatDiagnostic } from '../gen/diagnostics.js';
import { KitError } from '../rtl/hdl/errors.js';
import { requireEngine } from '../sim/run/simulate.js';
import { CLOCK } from './clock.js';
import { measureProcesses, type Costs } from './processes.js';
import { ENGINES, race, ratiosOf, type EngineName, type Result } from './race.js';
import type { Case } from './recording.js';
import { measureRuns, type Rates } from './runs.js';
import { describeProcesses, describeRace, describeRatios, describeRuns, titleOf } from './tables.js';

const NAMES = Object.keys(ENGINES) as EngineName[];
const CYCLES = 300_000;
const PROCESS_ROUNDS = 3;

/** The first fits the caches. The second follows pointers through a megabyte. */
const WORKLOADS = ['route', 'chase'];
const CORES = [{ core: 'base' }, { core: 'wide', with: ['rst'] }, { core: 'base', with: ['nanothreads'] }];
/** Verilator takes minutes to build a core, so only its faster harness runs unasked. */
const FASTEST: EngineName[] = ['compiled', 'verilator-registered'];

const CASES: readonly (Case & { readonly engines?: readonly EngineName[] })[] = [
  ...CORES.flatMap((core, i) =>
    WORKLOADS.map((program, j) => {
      const engines: EngineName[] = i + j === 0 ? [...FASTEST, 'wasm', 'direct', 'icarus'] : FASTEST;
      return { design: 'core', ...core, set: [], program, cycles: CYCLES, engines };
    }),
  ),
  { design: 'reuse-unit', set: [], program: 'route', cycles: CYCLES },
];

interface Flags {
  readonly core?: string;
  readonly with?: string[];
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

/** What the standard cases come to. A ratio is absent if Verilator did not run. */
function headlines(results: readonly Result[], runs: readonly Rates[], costs: Costs): Record<string, number> {
  const ratios = results.filter(({ core }) => core).map((result) => ratiosOf(result)['compiled/verilator']);
  const build = results[0].engines['verilator-registered']?.buildSeconds ?? NaN;
  const all = {
    'compiled/verilator, geometric mean': ratios.reduce((product, ratio) => product * ratio) ** (1 / ratios.length),
    'compiled/verilator, least': Math.min(...ratios),
    'emit and Verilator/first cycle': (costs.emit.clock + build) / costs.afterEdit.clock,
    'time with --check, most': Math.max(...runs.map(({ checkCost }) => checkCost)),
    'model/core, least': Math.min(...runs.map(({ modelLead }) => modelLead)),
    'long/short run, time': costs.long.clock / costs.short.clock,
    'long/short run, time after start-up':
      (costs.long.clock - costs.cached.clock) / (costs.short.clock - costs.cached.clock),
    'long/short run, memory': costs.long.megabytes / costs.short.megabytes,
  };
  return Object.fromEntries(Object.entries(all).filter(([, ratio]) => !Number.isNaN(ratio)));
}

async function bench(design: string | undefined, flags: Flags): Promise<void> {
  const { core, with: mechanisms, set = [], program, rounds, json } = flags;
  if (design === undefined && (flags.set ?? core ?? mechanisms ?? program))
    command.error('error: --set, --core, --with and --program need a design');
  const show = (lines: readonly string[]): void => void (json || console.log(`${lines.join('\n')}\n`));
  const machine = { processor: cpus()[0]?.model, cores: cpus().length, node: process.version, clock: CLOCK, rounds };
  show([`${machine.processor}, Node ${machine.node}; medians of ${rounds} rounds, in ${CLOCK} time`]);
  const cases: typeof CASES =
    design === undefined ? CASES : [{ design, core, with: mechanisms, set, program, cycles: CYCLES }];
  const results = [];
  for (const { engines = NAMES, ...subject } of cases) {
    const tell = (doing: string): void => console.error(`${titleOf(subject)}: ${doing}`);
    const cycles = flags.cycles ?? subject.cycles;
    const result = await race({ ...subject, cycles }, flags.engines ?? engines, rounds, tell);
    results.push({ ...result, ratios: ratiosOf(result) });
    show(describeRace(result));
  }
  let rest = {};
  if (design === undefined) {
    const runs: Record<string, Rates> = {};
    for (const name of WORKLOADS) runs[name] = await measureRuns(name, flags.cycles ?? CYCLES, rounds);
    show(describeRuns(runs));
    const processes = await measureProcesses(Math.min(rounds, PROCESS_ROUNDS));
    show(describeProcesses(processes));
    const ratios = headlines(results, Object.values(runs), processes);
    show(['In all', ...describeRatios(ratios)]);
    rest = { runs, processes, ratios };
  }
  if (json) console.log(JSON.stringify({ machine, results, ...rest }, undefined, 2));
}

const command: Command = new Command('npm run bench --')
  .description('time the same design and stimulus in each engine')
  .argument('[design]', 'a built-in name, file.ts or file.ts#Class, in place of the standard cases')
  .option('--set <path=value>', 'set a parameter; may be repeated', (each, all: string[] = []) => [...all, each])
  .option('--core <name>', 'the configuration of the design core')
  .option('--with <mechanisms>', 'mechanisms to add to it', (text) => text.split(','))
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
