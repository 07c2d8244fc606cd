// Whole runs of programs on the core, with the test bench and its bus: what `nanotrace run` costs.
import { execFileSync } from 'node:child_process';
import { setTimeout } from 'node:timers/promises';
import { openCore } from '../sim/core/open.js';
import { runOnCore } from '../sim/core/run.js';
import { Hart, Platform, loadProgram } from '../sim/riscv/index.js';
import { median, medianRatio, timed } from './clock.js';

/** Instructions a second. */
type Sample = Record<'core' | 'checked' | 'model', number>;
/** With the time of a checked run, and the rate of the model, over that of the core. */
export type Rates = Sample & Record<'checkCost' | 'modelLead', number>;

/** The model is done in milliseconds, so it runs the program this many times. */
const MODEL_RUNS = 10;
const WARM_UP_ROUNDS = 2;
/** Setting up its RAMs starts a collection in other threads, which the clock would charge to the model. */
const SET_UP_MS = 100;

/**
 * On `base`, for at most `maxCycles`. Like a run from the cache, it has a process without the translator, whose heap
 * would be collected again for each RAM that is set up.
 */
export async function measureRuns(...args: Parameters<typeof measureRunsHere>): Promise<Rates> {
  await openCore();
  const script = `
    import { measureRunsHere } from ${JSON.stringify(import.meta.url)};
    console.log(JSON.stringify(await measureRunsHere(...${JSON.stringify(args)})));`;
  return JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
  ) as Rates;
}

export async function measureRunsHere(workload: string, maxCycles: number, rounds: number): Promise<Rates> {
  const [core, program] = [await openCore(), loadProgram(workload)];
  const onCore = async (check: boolean): Promise<number> => {
    const { instructions, cycles, failure } = await runOnCore(core, program, { check, maxCycles });
    if (failure && cycles !== maxCycles) throw failure;
    return instructions;
  };
  // Setting up 16 MiB of RAM would be most of so short a run, so that is not timed.
  const onModel = (harts: readonly Hart[]) => async (): Promise<number> =>
    harts.reduce((instructions, hart) => (hart.run(), instructions + hart.instructions), 0);
  const samples: Sample[] = [];
  for (let round = 0; round < WARM_UP_ROUNDS + rounds; round++) {
    const rate = async (run: () => Promise<number>): Promise<number> => {
      const [seconds, instructions] = await timed(run);
      return instructions / seconds;
    };
    const [plain, checked] = [await rate(() => onCore(false)), await rate(() => onCore(true))];
    const harts = Array.from({ length: MODEL_RUNS }, () => new Hart(new Platform(program)));
    await setTimeout(SET_UP_MS);
    samples.push({ core: plain, checked, model: await rate(onModel(harts)) });
  }
  const [plain, checked, model] = (['core', 'checked', 'model'] as const).map((kind) =>
    samples.slice(WARM_UP_ROUNDS).map((sample) => sample[kind]),
  );
  const ratios = { checkCost: medianRatio(plain, checked), modelLead: medianRatio(model, plain) };
  return { core: median(plain), checked: median(checked), model: median(model), ...ratios };
}
