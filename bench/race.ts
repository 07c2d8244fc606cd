// One case in every engine. The engines take turns, so that a busy moment on the machine falls on all alike.
import { spawnSync } from 'node:child_process';
import { translate } from '../gen/index.js';
import { median, medianRatio, timed } from './clock.js';
import { compiledContender, directContender, verilogContender, type Contender, type Entry } from './contenders.js';
import { record, type Case } from './recording.js';
import { verilatorContender } from './verilator.js';

interface Engine {
  readonly start: (entry: Entry) => Promise<Contender>;
  /** The program that it runs, and the Debian packages that give it. */
  readonly needs?: readonly [program: string, packages: string];
}

const VERILATOR = ['verilator', 'verilator g++ make'] as const;

export const ENGINES = {
  compiled: { start: compiledContender },
  verilator: { start: (entry) => verilatorContender(entry, false), needs: VERILATOR },
  'verilator-registered': { start: (entry) => verilatorContender(entry, true), needs: VERILATOR },
  wasm: { start: (entry) => verilogContender('wasm', entry) },
  direct: { start: directContender },
  icarus: { start: (entry) => verilogContender('icarus', entry), needs: ['iverilog', 'iverilog'] },
} satisfies Record<string, Engine>;

export type EngineName = keyof typeof ENGINES;

export interface Speed {
  /** The median of `samples`. */
  readonly cyclesPerSecond: number;
  readonly samples: readonly number[];
  readonly cyclesPerRound: number;
  readonly buildSeconds: number;
}

export interface Result extends Case {
  /** From the constructed design to the IR, which every engine but `direct` starts from. */
  readonly translateSeconds: number;
  readonly engines: Partial<Record<EngineName, Speed>>;
  /** Why, for each engine that could not run. */
  readonly skipped: Partial<Record<EngineName, string>>;
}

export async function race(
  subject: Case,
  names: readonly EngineName[],
  rounds: number,
  tell: (doing: string) => void,
): Promise<Result> {
  tell('recording the traffic');
  const recording = await record(subject);
  const [translateSeconds, design] = await timed(() => translate(recording.top));
  const runners: { name: EngineName; contender: Contender; samples: number[] }[] = [];
  const skipped: Result['skipped'] = {};
  try {
    for (const name of names) {
      const { start, needs }: Engine = ENGINES[name];
      if (needs && spawnSync(needs[0], ['--version']).error) {
        skipped[name] = `needs ${needs[0]}: apt-get install ${needs[1]}`;
        continue;
      }
      tell(`building ${name}`);
      runners.push({ name, contender: await start({ recording, design, rounds }), samples: [] });
    }
    tell('timing');
    for (let round = 0; round < rounds; round++) {
      for (const { contender, samples } of runners) samples.push(contender.cycles / (await contender.round()));
    }
  } finally {
    for (const { contender } of runners) await contender.close?.();
  }
  const speeds = runners.map(({ name, contender: { cycles, buildSeconds }, samples }): [EngineName, Speed] => [
    name,
    { cyclesPerSecond: median(samples), samples, cyclesPerRound: cycles, buildSeconds },
  ]);
  return { ...subject, cycles: recording.cycles, translateSeconds, engines: Object.fromEntries(speeds), skipped };
}

/** Verilator is taken in whichever harness serves it better. A ratio is absent if an engine did not run. */
export function ratiosOf({ engines }: Result): Record<string, number> {
  const ratio = (over: EngineName, ...rivals: EngineName[]): number =>
    Math.min(
      ...rivals.flatMap((name) =>
        engines[over] && engines[name] ? medianRatio(engines[over].samples, engines[name].samples) : [],
      ),
    );
  const ratios = {
    'compiled/verilator': ratio('compiled', 'verilator', 'verilator-registered'),
    'compiled/direct': ratio('compiled', 'direct'),
    'wasm/icarus': ratio('wasm', 'icarus'),
  };
  return Object.fromEntries(Object.entries(ratios).filter(([, each]) => each < Infinity));
}
