// Simultaneous multithreading as an option of the core.
import type { ParameterRules } from '../hdl/index.js';

export const FETCH_POLICIES = ['icount', 'round-robin', 'masked', 'switch'] as const;

export interface SmtOptions {
  threads: number;
  fetch: (typeof FETCH_POLICIES)[number];
  /** With `private`, each running thread may hold only its share of the window and of each queue. */
  queues: 'private' | 'shared';
  /** The oldest blocks, of all threads, from which one may commit. With 0, the threads commit in turn. */
  commitWindow: number;
  /** Instructions that a thread may give to a mixed group. With 0, a group is one thread's. */
  decodeDepth: number;
  /** Of the whole front end: the instruction cache and the predictor. Each serves some of the threads, at full width. */
  copies: number;
  /** Of each copy of the instruction cache. Each module fetches in every cycle, with its share of the width. */
  modules: number;
  /** In all of a copy's modules. A thread lives in one. */
  banks: number;
}

export const SMT_DEFAULTS: SmtOptions = {
  threads: 4,
  fetch: 'icount',
  queues: 'private',
  commitWindow: 0,
  decodeDepth: 0,
  copies: 1,
  modules: 1,
  banks: 1,
};

export const SMT_RULES: ParameterRules = {
  'smt.threads': { min: 2, max: 8 },
  'smt.fetch': { oneOf: FETCH_POLICIES },
  'smt.queues': { oneOf: ['private', 'shared'] },
  'smt.commitWindow': { min: 0, max: 8 },
  'smt.decodeDepth': { min: 0, max: 8 },
  'smt.copies': { min: 1, max: 8, powerOfTwo: true },
  'smt.modules': { min: 1, max: 8, powerOfTwo: true },
  'smt.banks': { min: 1, max: 8, powerOfTwo: true },
};
