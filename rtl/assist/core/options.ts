// Assisted execution and prefetching as options of the core.
import type { ParameterRules } from '../../hdl/index.js';

export interface AssistOptions {
  /** Contexts besides the main thread's. */
  nanothreads: number;
  privateRegisters: 4 | 31;
  /** Lets a nanothread write x1 to x27 of the main thread. */
  sharedWritable: boolean;
  /** Of the nanotrap FIFO. */
  stages: number;
  /** `priority` is the rule of Dubois and Song. */
  fetch: 'priority' | 'round-robin';
  /** Entries of the window and of the ALU and memory queues that the main thread leaves free while it may be assisted. */
  reserved: number;
  /** Cycles for which the main thread waits for nanothreads, with none ending, before they are all aborted. */
  patience: number;
}

export interface PrefetchOptions {
  /** Misses of the last level that only prefetches may use, on top of its own. */
  slots: number;
  /** Lines asked for after each miss, by `nextLine` or by a handler that comes with the kit. */
  degree: number;
  /** Hardware asks for them. */
  nextLine: boolean;
}

/** A group is dispatched whole, so less than `width` would reserve nothing. */
export function assistOptions(width: number): AssistOptions {
  return {
    nanothreads: 3,
    privateRegisters: 4,
    sharedWritable: false,
    stages: 4,
    fetch: 'priority',
    reserved: width,
    patience: 200_000,
  };
}

export const PREFETCH_DEFAULTS: PrefetchOptions = { slots: 8, degree: 4, nextLine: false };

export const ASSIST_RULES: ParameterRules = {
  'assist.nanothreads': { min: 1, max: 7 },
  'assist.privateRegisters': { oneOf: [4, 31] },
  'assist.sharedWritable': { oneOf: [false, true] },
  'assist.stages': { min: 1, max: 4 },
  'assist.fetch': { oneOf: ['priority', 'round-robin'] },
  'assist.reserved': { min: 0, max: 32 },
  'assist.patience': { min: 100, max: 2 ** 31 },
};

export const PREFETCH_RULES: ParameterRules = {
  'prefetch.slots': { min: 1, max: 24 },
  'prefetch.degree': { min: 1, max: 64 },
};
