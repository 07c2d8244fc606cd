// What a run with instruction reuse, trivial operations or load value prediction achieved, in the terms of the papers.
import type { CoreParams } from '../../rtl/core/config.js';
import type { Module } from '../../rtl/hdl/module.js';
import { Finding } from '../../rtl/reuse/instructions/group-test.js';
import { storageOf } from './reuse-figures.js';

type Stats = Readonly<Record<string, number>>;

/** Counts are of what retired, unless they say otherwise. */
export interface BufferFigures {
  /** Instructions, with each load and store counted twice: for its address, and for its value. */
  readonly operations: number;
  readonly reused: { results: number; conditions: number; addresses: number; loads: number };
  /** The reused results, conditions and addresses, by where they were found. */
  readonly hits: { own: number; linked: number; hashed: number; trivial: number };
  /** Hits with an operand from a reused instruction of the same group. */
  readonly chained: number;
  /** The rest of those that were tested. */
  readonly misses: { differing: number; unready: number };
  /** Reused branches that were mispredicted, and so were repaired sooner. */
  readonly redirects: number;
  /** To the Atable, from the wrong path too. */
  readonly writes: { offered: number; dropped: number };
  readonly storageBits: number;
}

/** With those that a reuse buffer found at dispatch. Those that trace reuse took are left out. */
export interface MulDivFigures {
  readonly operations: number;
  readonly trivial: number;
  readonly reused: number;
  /** Products that were known, but were multiplied since the bus was taken. */
  readonly crowded: number;
  readonly storageBits: number;
}

export interface PredictionFigures {
  /** Loads that missed the first level. */
  readonly critical: number;
  readonly right: number;
  readonly wrong: number;
  /** On the wrong path too. */
  readonly flushes: number;
  readonly storageBits: number;
}

export interface InstructionReuseFigures {
  readonly reuseBuffer?: BufferFigures;
  readonly mulDiv?: MulDivFigures;
  readonly lvp?: PredictionFigures;
}

export function sumOf(counts: Readonly<Record<string, number>>): number {
  return Object.values(counts).reduce((sum, count) => sum + count, 0);
}

function bufferFigures(core: Module<CoreParams>, stats: Stats): BufferFigures {
  const of = (name: string): number => stats[`reuseBuffer.notebook.${name}`];
  const found = (finding: Finding): number => of(`findings[${finding}]`);
  const inTables = (name: string): number =>
    sumOf(Object.fromEntries(Object.entries(stats).filter(([path]) => path.endsWith(`].facts.${name}`))));
  return {
    operations: stats['commit.instructions'] + stats['commit.loads'] + stats['commit.stores'],
    reused: { results: of('results'), conditions: of('conditions'), addresses: of('addresses'), loads: of('loads') },
    hits: {
      own: found(Finding.Own),
      linked: found(Finding.Linked),
      hashed: found(Finding.Hashed),
      trivial: found(Finding.Trivial),
    },
    chained: of('chained'),
    misses: { differing: found(Finding.Missed), unready: found(Finding.Unready) },
    redirects: of('redirects'),
    writes: { offered: inTables('offers'), dropped: inTables('conflicts') },
    storageBits: storageOf(core, /^reuseBuffer\.tables\[|^memoryTable\.table\./),
  };
}

function mulDivFigures(core: Module<CoreParams>, stats: Stats): MulDivFigures {
  const [executed, trivial, reused, crowded] = ['executed', 'trivial', 'reused', 'crowded'].map(
    (name) => stats[`mulDivReuse.${name}`],
  );
  const [trivialEarly, reusedEarly] = ['mulDivTrivial', 'mulDivReused'].map(
    (name) => stats[`reuseBuffer.notebook.${name}`] ?? 0,
  );
  const found = { trivial: trivial + trivialEarly, reused: reused + reusedEarly, crowded };
  return { operations: executed + sumOf(found), ...found, storageBits: storageOf(core, /^mulDivReuse\.table\./) };
}

function predictionFigures(core: Module<CoreParams>, stats: Stats): PredictionFigures {
  const [critical, right, wrong, flushes] = ['critical', 'right', 'wrong', 'flushes'].map(
    (name) => stats[`loadPredictor.${name}`],
  );
  return { critical, right, wrong, flushes, storageBits: storageOf(core, /^loadPredictor\.table\./) };
}

export function instructionReuseFigures(core: Module<CoreParams>, stats: Stats): InstructionReuseFigures {
  const { reuseBuffer, trivial, mulDivReuse, lvp } = core.params;
  return {
    reuseBuffer: reuseBuffer && bufferFigures(core, stats),
    mulDiv: trivial || mulDivReuse ? mulDivFigures(core, stats) : undefined,
    lvp: lvp && predictionFigures(core, stats),
  };
}
