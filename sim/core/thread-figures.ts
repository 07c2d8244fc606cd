// What each thread of a multithreaded run did.
import { frontEndsOf, type CoreParams } from '../../rtl/core/config.js';
import type { CoreRunResult } from './run.js';

export interface ContextFigures {
  readonly context: number;
  readonly instructions: number;
  /** With those of wrong paths. */
  readonly fetched: number;
  /** Turns at the instruction cache that missed, and attempts at loads that did. */
  readonly fetchMisses: number;
  readonly loadMisses: number;
  /** Cycles in which it could have committed, but did not have the turn. */
  readonly commitStalls: number;
}

export interface ThreadFigures {
  /** Those that ran. */
  readonly contexts: readonly ContextFigures[];
  /** Instructions a cycle, of all threads. */
  readonly throughput: number;
  /** Jain's index of the programs' IPCs, or of the threads' if there is one program: 1 if they are all equal. */
  readonly fairness: number;
}

function jainIndex(values: readonly number[]): number {
  const squares = values.reduce((sum, value) => sum + value * value, 0);
  return squares === 0 ? 1 : values.reduce((sum, value) => sum + value) ** 2 / (values.length * squares);
}

export function threadFigures(
  params: CoreParams,
  { stats, programs, instructions, cycles }: CoreRunResult,
): ThreadFigures | undefined {
  const { smt } = params;
  if (!smt) return undefined;
  const frontEnds = frontEndsOf(params);
  const contexts = Array.from({ length: smt.threads }, (_, context) => {
    const front = (name: string): number =>
      stats[`frontEnds[${context % frontEnds}].counts[${Math.floor(context / frontEnds)}].${name}`];
    return {
      context,
      instructions: stats[`commit.byThread[${context}]`],
      fetched: front('fetched'),
      fetchMisses: front('misses'),
      loadMisses: stats[`loadStore.misses[${context}]`],
      commitStalls: stats[`commitTurns.stalls[${context}]`],
    };
  }).filter(({ fetched }) => fetched > 0);
  const rates =
    programs.length > 1
      ? programs.map((each) => each.instructions / each.cycles)
      : contexts.map((each) => each.instructions);
  return { contexts, throughput: cycles === 0 ? 0 : instructions / cycles, fairness: jainIndex(rates) };
}
