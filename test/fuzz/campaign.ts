// Runs a range of seeds in batches, and words the first program that fails, cut down to what matters.
import { format } from 'prettier';
import { compare, culprits, type Entry, type Failure, type Outcome } from './compare.js';
import type { Engine } from './engines.js';
import { generate } from './generator/program.js';
import { shrink } from './shrink.js';

const CYCLES = 40;
const BATCH = 50;

/** Most programs are small, since a simulator's time goes by the operation and small ones hide less. */
export function fuelFor(seed: number) {
  return seed % 16 === 0 ? 120 : seed % 4 === 0 ? 40 : 20;
}

export function programFor(seed: number) {
  return generate(seed, fuelFor(seed));
}

export function seedsFrom(first: number, count: number) {
  return Array.from({ length: count }, (_, i) => first + i);
}

/** Icarus 11 divides wrongly beyond 64 bits. */
export function suitsIcarus(seed: number) {
  return !programFor(seed).taken.get('bigint: division');
}

/** What a failure is, without the names and numbers that shrinking changes. */
function kindOf({ stage, message }: Failure) {
  return `${stage} ${/%\w+-\w+|\w*Error\b|error: \w+/.exec(message)?.[0]}`;
}

async function explain(entries: Entry[], { stage, message }: Failure) {
  const engines = stage === 'translate' ? [] : [stage];
  const seeds = (await culprits(entries, engines, CYCLES)).map(({ seed }) => seed);
  const [seed] = seeds;
  const run = async (source: string) => (await compare([{ source, seed }], engines, 4 * CYCLES)).failure;
  const first = await run(programFor(seed).source);
  if (!first) return `seeds ${seeds.join(', ')} fail together in ${stage}: ${message}`;
  const failsAlike = async (source: string) => {
    const failure = await run(source);
    return failure !== undefined && kindOf(failure) === kindOf(first);
  };
  const { source } = await shrink(programFor(seed), fuelFor(seed), failsAlike);
  const tidy = await format(source, { parser: 'typescript', printWidth: 120 }).catch(() => source);
  return `seed ${seed} fails in ${first.stage}: ${((await run(tidy)) ?? first).message}\n\n${tidy}`;
}

/** Gives the outcome of each batch, and throws unless every engine agrees with `direct`. */
export async function* campaign(seeds: readonly number[], engines: Engine[]): AsyncGenerator<Outcome> {
  for (let from = 0; from < seeds.length; from += BATCH) {
    const entries = seeds.slice(from, from + BATCH).map((seed) => ({ seed, source: programFor(seed).source }));
    const outcome = await compare(entries, engines, CYCLES);
    if (outcome.failure) throw new Error(await explain(entries, outcome.failure));
    yield outcome;
  }
}
