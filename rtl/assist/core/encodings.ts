// The instructions and CSRs of assisted execution.
import { csrOf, isCsrAccess } from '../../core/isa.js';
import { bits } from '../../hdl/index.js';

export const NRETT = 0x0000_000b;
export const NWAIT = 0x0400_000b;

export const isCreate = (word: number): boolean => (word & 0xfe00_707f) === 0x0200_000b;

/** Zicbop's `prefetch.r`: an `ori` to x0 whose immediate is the offset plus one. */
export const isPrefetch = (word: number): boolean => bits(word, 14, 0) === 0x6013 && bits(word, 24, 20) === 1;

export enum AssistCsr {
  Nhar = 0x800,
  Nctl = 0x801,
  Narg = 0x802,
  Ntaddr = 0xcc0,
  Ntpc = 0xcc1,
  Ntinfo = 0xcc2,
  Nstat = 0xcc3,
}

export function isAssistCsr(number: number): boolean {
  return (
    (number >= AssistCsr.Nhar && number <= AssistCsr.Narg) || (number >= AssistCsr.Ntaddr && number <= AssistCsr.Nstat)
  );
}

/**
 * Whether nothing is fetched after the instruction until it commits. All that follows would be discarded, but its
 * misses would have been spent by then, under the old settings.
 */
export function endsFetching(word: number, isNanothread: boolean): boolean {
  if (isNanothread) return word === NRETT;
  return word === NWAIT || isCreate(word) || (isCsrAccess(word) && isAssistCsr(csrOf(word)));
}

/** The cause with which a nanothread is aborted once the main thread has lost patience. The ISA leaves it for custom use. */
export const OVERDUE = 24;
