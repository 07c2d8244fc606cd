// Runs a range of seeds in batches, and words the first program that fails, cut down to what matters.
import { format } from 'prettier';
import { compare, type Entry, type Failure, type Outcome } from './compare.js';
import type { Engine } from './engines.js';
import { generate } from './generator/program.js';
import { shrink } from './shrink.js';

const CYCLES = 40;

/** Most programs are small, since a simulator's time goes by the operation and small ones hide less. */
export function fuelFor(seed: number) {
  return seed % 16 === 0 ? 120 : seed % 4 === 0 ? 40 : 20;
}

export function programFor(seed: number) {
  return generate(seed, fuelFor(seed));
}

/** What a failure is, without the names and numbers that shrinking changes. */
function kindOf({ stage, message }: Failure) {
  return `${stage} ${/%\w+-\w+|\w*Error\b|error: \w+/.exec(message)?.[0]}`;
}

/** The fewest entries that still fail. It is one, unless they fail only together. */
async function culprits(entries: Entry[], engines: Engine[]): Promise<Entry[]> {
  const half = entries.length >> 1;
  for (const part of half > 0 ? [entries.slice(0, half), entries.slice(half)] : []) {
    if ((await compare(part, engines, CYCLES)).failure) return culprits(part, engines);
  }
  return entries;
}

async function explain(entries: Entry[], { stage, message }: Failure) {
  const engines = stage === 'translate' ? [] : [stage];
  const seeds = (await culprits(entries, engines)).map(({ seed }) => seed);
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

/** Throws unless every engine agrees with `direct` on the programs of `count` seeds. */
export async function campaign(first: number, count: number, engines: Engine[], batch = 25): Promise<Outcome[]> {
  const outcomes = [];
  for (let from = first; from < first + count; from += batch) {
    const seeds = Array.from({ length: Math.min(batch, first + count - from) }, (_, i) => from + i);
    const entries = seeds.map((seed) => ({ seed, source: programFor(seed).source }));
    const outcome = await compare(entries, engines, CYCLES);
    if (outcome.failure) throw new Error(await explain(entries, outcome.failure));
    outcomes.push(outcome);
  }
  return outcomes;
}
