// The blocks that come with the kit: `nanotrace/blocks`.
export { LossyQueue, type LossyQueueParams } from './lib/lossy-queue.js';
export { BankedTable, type BankedTableParams } from './lib/banked-table.js';
export { SetAssociativeTable, type SetAssociativeTableParams, type Way } from './lib/set-associative-table.js';
export { PowerOnReset, type PowerOnResetParams } from './lib/power-on-reset.js';
export { UartTransmitter, type UartTransmitterParams } from './lib/uart-transmitter.js';

export { CORES, type CoreName, type CoreParams } from './core/config.js';
export { Core } from './core/core.js';
export { Soc, type SocParams, type SocProgram } from './soc/soc.js';
export { traceReuseOptions, type TraceReuseOptions } from './reuse/core/options.js';
export { PREFETCH_DEFAULTS, assistOptions, type AssistOptions, type PrefetchOptions } from './assist/core/options.js';
export { SMT_DEFAULTS, type SmtOptions } from './threads/options.js';
export {
  LOAD_PREDICTION_DEFAULTS,
  MUL_DIV_REUSE_DEFAULTS,
  TRIVIAL_DEFAULTS,
  reuseBufferOptions,
  type ReuseBufferOptions,
} from './reuse/instructions/options.js';

export { BankedRegisters, forbiddenToNanothreads, type BankedRegistersParams } from './assist/banked-registers.js';
export { NanotrapFifo, type NanotrapFifoParams } from './assist/nanotrap-fifo.js';
export {
  NanothreadRequest,
  NanotrapCause,
  NanotrapControl,
  NanotrapEvent,
  NanotrapMode,
  NanotrapRecord,
} from './assist/nanotrap.js';

export {
  REUSE_DEFAULTS,
  REUSE_PRESETS,
  type InstructionClass,
  type ReuseParams,
  type ReusePreset,
  type TraceFormat,
} from './reuse/config.js';
export { MemoTableG, type MemoTableGParams } from './reuse/memo-table-g.js';
export { MemoTableL, type MemoTableLParams } from './reuse/memo-table-l.js';
export { MemoTableT, type MemoTableTParams } from './reuse/memo-table-t.js';
export {
  Access,
  Instance,
  InstructionKind,
  Retired,
  StackAction,
  traceShape,
  type Dispatch,
  type Operand,
  type Operands,
  type Reuse,
  type Trace,
} from './reuse/records.js';
export { ReuseUnit, type ReuseUnitParams } from './reuse/reuse-unit.js';
export { Rs1, type Rs1Params } from './reuse/rs1.js';
export { Rs2, type Rs2Params } from './reuse/rs2.js';
export { Rs3, type Rs3Params } from './reuse/rs3.js';
export { Rs4, type Rs4Params } from './reuse/rs4.js';
