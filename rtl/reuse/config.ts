// The parameters of trace reuse, their limits, and the named configurations.
import { demand, type ParameterRules } from '../hdl/index.js';

/** What one trace can hold. */
export interface TraceFormat {
  /** Registers that it reads before writing them. */
  inputs: number;
  /** Registers that it writes. */
  outputs: number;
  /** Conditional branches. */
  branches: number;
  /** Loads and silent stores. With 0 there is no Memo_Table_L, and only their addresses are reused. */
  accesses: number;
  /** Instructions. */
  maxLength: number;
}

/** `branch` includes jumps, `memory` is loads and stores, and `upper` is `lui` and `auipc`. */
export const INSTRUCTION_CLASSES = ['alu', 'branch', 'memory', 'upper', 'mulDiv'] as const;
export type InstructionClass = (typeof INSTRUCTION_CLASSES)[number];

export interface ReuseParams extends TraceFormat {
  /** Instructions looked up, tested and committed in a cycle. */
  width: number;
  /** Entries of the core's reorder buffer. */
  window: number;
  /** Results that the core broadcasts in a cycle. */
  writebacks: number;
  /** Memo_Table_T. */
  traceEntries: number;
  traceWays: number;
  /** Memo_Table_G. With 0 the tables are unified: Memo_Table_T holds single instructions too. */
  instructionEntries: number;
  instructionWays: number;
  /** Memo_Table_L. */
  memoryEntries: number;
  memoryWays: number;
  /** Which instructions of the domain join traces: all, or those that Memo_Table_G has seen with the same operands. */
  policy: 'reusable' | 'reused-only';
  /** The classes that may be reused. Any other ends a trace. */
  domain: readonly InstructionClass[];
  /** Inputs of one trace that may be guessed. With 0 nothing is speculative. */
  predictions: number;
  /** Guessed traces in flight. */
  recoveryEntries: number;
  /** Confidence counters, indexed by PC. Each counts right guesses up to `confidenceMax`. */
  counters: number;
  confidenceMax: number;
  confidenceInitial: number;
  /** The count from which a guess is acted on. */
  confidenceThreshold: number;
  /** What a wrong guess takes off. */
  confidencePenalty: number;
  /** Committed instructions that may wait for the trace builder, if `width` is over 1. */
  queueDepth: number;
}

export const REUSE_DEFAULTS: Readonly<ReuseParams> = {
  width: 1,
  window: 32,
  writebacks: 2,
  traceEntries: 512,
  traceWays: 1,
  instructionEntries: 0,
  instructionWays: 4,
  memoryEntries: 128,
  memoryWays: 4,
  inputs: 2,
  outputs: 1,
  branches: 4,
  accesses: 0,
  maxLength: 64,
  policy: 'reusable',
  domain: ['alu', 'branch', 'memory', 'upper'],
  predictions: 2,
  recoveryEntries: 8,
  counters: 512,
  confidenceMax: 3,
  confidenceInitial: 1,
  confidenceThreshold: 3,
  confidencePenalty: 2,
  queueDepth: 8,
};

/** The three mechanisms, then the four configurations of Pilla et al. Each is a set of changes to the defaults. */
export const REUSE_PRESETS = {
  rst: {},
  dtm: {
    traceEntries: 256,
    traceWays: 4,
    instructionEntries: 1024,
    inputs: 4,
    outputs: 4,
    maxLength: 16,
    policy: 'reused-only',
    domain: INSTRUCTION_CLASSES,
    predictions: 0,
  },
  rstm: { traceWays: 4, instructionEntries: 2048, inputs: 4, outputs: 4, accesses: 2, policy: 'reused-only' },
  split: { traceWays: 4, instructionEntries: 2048, inputs: 3, outputs: 2, counters: 4096 },
  unified: { traceEntries: 2048, traceWays: 4, inputs: 3, outputs: 2, counters: 4096 },
  'direct-mapped': { traceEntries: 2048, inputs: 3, outputs: 2, counters: 4096 },
  final: { traceEntries: 4096, counters: 4096 },
} as const satisfies Record<string, Partial<ReuseParams>>;

export type ReusePreset = keyof typeof REUSE_PRESETS;

/** For a stage that is built alone. Split tables leave less of it idle than the unit's defaults would. */
export const STAGE_DEFAULTS: Readonly<ReuseParams> = { ...REUSE_DEFAULTS, ...REUSE_PRESETS.split };

export const ENTRIES = { min: 1, max: 65_536 };
export const WAYS = { min: 1, max: 16 };

export const REUSE_RULES: ParameterRules = {
  width: { min: 1, max: 8, powerOfTwo: true },
  window: { min: 2, max: 512 },
  writebacks: { min: 1, max: 32 },
  traceEntries: ENTRIES,
  traceWays: WAYS,
  instructionEntries: { ...ENTRIES, min: 0 },
  instructionWays: WAYS,
  memoryEntries: ENTRIES,
  memoryWays: WAYS,
  // Any one instruction must fit an empty trace.
  inputs: { min: 2, max: 8 },
  outputs: { min: 1, max: 8 },
  branches: { min: 1, max: 30 },
  accesses: { min: 0, max: 4 },
  maxLength: { min: 2, max: 255 },
  policy: { oneOf: ['reusable', 'reused-only'] },
  predictions: { min: 0, max: 8 },
  recoveryEntries: { min: 1, max: 64 },
  counters: { min: 2, max: 65_536, powerOfTwo: true },
  confidenceMax: { min: 1, max: 255 },
  confidenceInitial: { min: 0, max: 255 },
  confidenceThreshold: { min: 0, max: 255 },
  confidencePenalty: { min: 1, max: 255 },
  queueDepth: { min: 2, max: 64, powerOfTwo: true },
};

export const FORMAT = ['inputs', 'outputs', 'branches', 'accesses', 'maxLength'] as const;

/** The named parameters alone, so that a block takes none that it ignores. */
export function pick<P, K extends keyof P>(params: P, names: readonly K[]): Pick<P, K> {
  return Object.fromEntries(names.map((name) => [name, params[name]])) as Pick<P, K>;
}

export function rulesFor(names: readonly (keyof ReuseParams)[]): ParameterRules {
  const wanted = new Set<string>(names);
  return Object.fromEntries(Object.entries(REUSE_RULES).filter(([name]) => wanted.has(name)));
}

/** The sets in each bank of a table. Low address bits choose among them, so they must be a power of two. */
export function setsOf(table: string, entries: number, ways: number, banks = 1): number {
  const sets = entries / (ways * banks);
  const nearest = 2 ** Math.max(0, Math.round(Math.log2(sets))) * ways * banks;
  demand(
    entries === nearest,
    `${table} cannot have ${entries} entries in sets of ${ways}${banks > 1 ? ` across ${banks} banks` : ''}`,
    `Make the entries ${ways * banks} times a power of two, such as ${nearest}.`,
  );
  return sets;
}

export function requireDomain(domain: readonly InstructionClass[]): void {
  const cure = `List one or more of ${INSTRUCTION_CLASSES.join(', ')}.`;
  demand(Array.isArray(domain) && domain.length > 0, 'the domain names no class of instruction', cure);
  for (const name of domain) demand(INSTRUCTION_CLASSES.includes(name), `the domain has no class '${name}'`, cure);
}
