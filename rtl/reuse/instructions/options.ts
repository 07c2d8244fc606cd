// Reuse of single instructions, trivial operations and load value prediction, as options of the core.
import { demand, type ParameterRules } from '../../hdl/index.js';

export interface TrivialOptions {
  /** In a core with a reuse buffer, they are looked for at dispatch as well as at issue. */
  atDispatch: boolean;
}

export interface MulDivReuseOptions {
  entries: number;
}

/** How each scheme of Molina and others finds an execution: by the PC, through a link, or by a hash of the operands. */
export const SCHEMES = {
  erb: { byPc: true, linked: false, hashed: false },
  rcb: { byPc: true, linked: true, hashed: false },
  erc: { byPc: false, linked: false, hashed: true },
  hybrid: { byPc: true, linked: false, hashed: true },
} as const;

export const BUFFER_PRESETS = {
  standard: { entries: 256, valueEntries: 256, memoryEntries: 0 },
  published: { entries: 1024, valueEntries: 1024, memoryEntries: 512 },
} as const;

export type Scheme = keyof typeof SCHEMES;
export type BufferPreset = keyof typeof BUFFER_PRESETS;

export interface ReuseBufferOptions {
  scheme: Scheme;
  /** What the three sizes started from. */
  preset: BufferPreset;
  /** Of the Atable. Each holds the last `depth` different executions. */
  entries: number;
  depth: number;
  /** Of the Vtable, which only `rcb` has. */
  valueEntries: number;
  /** Of the Mtable. 0 leaves it out. */
  memoryEntries: number;
  /** The lanes that are tested, from the first. */
  slots: number;
  /** Of the Atable. Each takes one write in a cycle. */
  banks: number;
  /** A reused result may be the operand of a younger instruction's test in the same group. */
  chaining: boolean;
}

export interface LoadPredictionOptions {
  entries: number;
  /** A counter gains 1 for a value that repeats, up to this, and loses the penalty for one that does not. */
  confidenceMax: number;
  confidenceThreshold: number;
  confidencePenalty: number;
}

export const TRIVIAL_DEFAULTS: TrivialOptions = { atDispatch: true };
export const MUL_DIV_REUSE_DEFAULTS: MulDivReuseOptions = { entries: 64 };
export const LOAD_PREDICTION_DEFAULTS: LoadPredictionOptions = {
  entries: 256,
  confidenceMax: 3,
  confidenceThreshold: 2,
  confidencePenalty: 1,
};

export function reuseBufferOptions(
  scheme: Scheme,
  width: number,
  preset: BufferPreset = 'standard',
): ReuseBufferOptions {
  const { entries, valueEntries, memoryEntries } = BUFFER_PRESETS[preset];
  return {
    scheme,
    preset,
    entries,
    depth: 1,
    valueEntries,
    memoryEntries: SCHEMES[scheme].byPc ? memoryEntries : 0,
    slots: width,
    banks: 4,
    chaining: true,
  };
}

const ENTRIES = { min: 2, max: 16_384, powerOfTwo: true };
const FLAG = { oneOf: [true, false] };

export const TRIVIAL_RULES: ParameterRules = { 'trivial.atDispatch': FLAG };
export const MUL_DIV_REUSE_RULES: ParameterRules = { 'mulDivReuse.entries': ENTRIES };
export const REUSE_BUFFER_RULES: ParameterRules = {
  'reuseBuffer.scheme': { oneOf: Object.keys(SCHEMES) },
  'reuseBuffer.preset': { oneOf: Object.keys(BUFFER_PRESETS) },
  'reuseBuffer.entries': ENTRIES,
  'reuseBuffer.depth': { min: 1, max: 16 },
  'reuseBuffer.valueEntries': ENTRIES,
  'reuseBuffer.memoryEntries': { min: 0, max: ENTRIES.max },
  'reuseBuffer.slots': { min: 1, max: 8 },
  'reuseBuffer.banks': { min: 1, max: 16, powerOfTwo: true },
  'reuseBuffer.chaining': FLAG,
};
export const LOAD_PREDICTION_RULES: ParameterRules = {
  'lvp.entries': ENTRIES,
  'lvp.confidenceMax': { min: 1, max: 255 },
  'lvp.confidenceThreshold': { min: 0, max: 255 },
  'lvp.confidencePenalty': { min: 1, max: 255 },
};

export function requireBuildableBuffer({ scheme, slots, memoryEntries }: ReuseBufferOptions, width: number): void {
  demand(
    slots <= width,
    `reuseBuffer.slots is ${slots}, more than width, which is ${width}`,
    'Lower it, or raise width.',
  );
  demand(
    memoryEntries === 0 || (memoryEntries > 1 && Number.isInteger(Math.log2(memoryEntries))),
    `reuseBuffer.memoryEntries is ${memoryEntries}`,
    'Make it a power of two from 2 up, or 0 for no memory table.',
  );
  demand(
    memoryEntries === 0 || SCHEMES[scheme].byPc,
    `${scheme} cannot have a memory table, which needs a load's address before its operands are read`,
    'Leave reuseBuffer.memoryEntries at 0, or use hybrid.',
  );
}

export function requireBuildablePredictor({ confidenceMax, confidenceThreshold }: LoadPredictionOptions): void {
  demand(
    confidenceThreshold <= confidenceMax,
    `lvp.confidenceThreshold is ${confidenceThreshold}, but the counters stop at ${confidenceMax}`,
    'Lower it, or raise lvp.confidenceMax.',
  );
}
