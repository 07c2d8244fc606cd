// Trace reuse as an option of the core.
import type { ParameterRules } from '../../hdl/index.js';
import { REUSE_DEFAULTS, REUSE_PRESETS, REUSE_RULES, type ReuseParams } from '../config.js';

/** What the core decides for the unit. */
const GIVEN = ['width', 'window', 'writebacks'] as const;

/** The tables, which any of the mechanisms can be given. The last four are those of Pilla et al. */
export const TABLE_PRESETS = {
  /** A wrong guess costs a whole refill of the pipeline and a right one gains about a cycle, so trust is slow to come. */
  standard: {
    ...REUSE_PRESETS.dtm,
    recoveryEntries: 16,
    counters: 1024,
    confidenceMax: 31,
    confidenceThreshold: 31,
    confidencePenalty: 31,
  },
  minimal: {},
  split: REUSE_PRESETS.split,
  unified: REUSE_PRESETS.unified,
  'direct-mapped': REUSE_PRESETS['direct-mapped'],
  final: REUSE_PRESETS.final,
} as const satisfies Record<string, Partial<ReuseParams>>;

export const REUSE_MECHANISMS = {
  dtm: { predictions: 0, accesses: 0 },
  rst: { predictions: 2, accesses: 0 },
  rstm: { predictions: 2, accesses: 2 },
} as const satisfies Record<string, Partial<ReuseParams>>;

export type TablePreset = keyof typeof TABLE_PRESETS;
export type ReuseMechanism = keyof typeof REUSE_MECHANISMS;

export interface TraceReuseOptions extends Omit<ReuseParams, (typeof GIVEN)[number]> {
  /** What the others started from. */
  preset: TablePreset;
  /** Where reuse is switched on. */
  loops: 'everywhere' | 'inside' | 'outside';
  /** Groups behind the one at renaming in which the end of a trace is looked for. The pipeline has `delayStages + 2` at most. */
  lookahead: number;
  /** Traces with loads or stores that may be in flight. */
  guards: number;
}

const isOption = ([name]: [string, unknown]): boolean => !GIVEN.some((given) => given === name);

export function traceReuseOptions(mechanism: ReuseMechanism, preset: TablePreset = 'standard'): TraceReuseOptions {
  // Commits come in bursts, which a short queue would keep from the trace builder.
  const unit = { ...REUSE_DEFAULTS, queueDepth: 32, ...TABLE_PRESETS[preset], ...REUSE_MECHANISMS[mechanism] };
  const own = { loops: 'everywhere', lookahead: 4, guards: 8 };
  return { preset, ...Object.fromEntries(Object.entries(unit).filter(isOption)), ...own } as TraceReuseOptions;
}

const RULES: ParameterRules = {
  preset: { oneOf: Object.keys(TABLE_PRESETS) },
  ...Object.fromEntries(Object.entries(REUSE_RULES).filter(isOption)),
  loops: { oneOf: ['everywhere', 'inside', 'outside'] },
  lookahead: { min: 2, max: 34 },
  guards: { min: 1, max: 32 },
};

/** By their paths among the core's parameters. */
export const TRACE_REUSE_RULES: ParameterRules = Object.fromEntries(
  Object.entries(RULES).map(([name, rule]) => [`reuse.${name}`, rule]),
);
