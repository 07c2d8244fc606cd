// The core's ports as plain data, which is all that its test bench sees.
import type { NanotrapRecord } from '../../rtl/assist/nanotrap.js';
import type { BusRequest, BusResponse, Store } from '../../rtl/core/memory/ports.js';
import type { Retirement } from '../../rtl/core/retirement.js';
import type { ReadOnly, Value } from '../../rtl/hdl/index.js';

/** A core with one thread has neither. */
interface Whose {
  readonly thread?: number;
  readonly space?: number;
}

export type Request = ReadOnly<Value<typeof BusRequest>> & Whose;
export type Response = ReadOnly<Value<typeof BusResponse>>;
export type Stored = ReadOnly<Value<typeof Store>> & Whose;
export type Retired = ReadOnly<Value<typeof Retirement>> & Whose & { readonly entry?: number };

export interface GuestInputs {
  readonly present: boolean;
  readonly bootPc: number;
  readonly hostWord: { readonly valid: boolean; readonly word: number };
  readonly timerInterrupt: boolean;
  readonly softwareInterrupt: boolean;
}

export interface CoreInputs extends Omit<GuestInputs, 'present'> {
  readonly busReady: boolean;
  readonly busResponse: Response;
  readonly bootAssist?: { readonly nhar: number; readonly nctl: number; readonly narg: number };
  readonly guests?: readonly GuestInputs[];
  readonly ended?: number;
}

export interface Assisted {
  readonly valid: boolean;
  readonly newcomers: ReadOnly<{ context: number; pc: number; record: Value<typeof NanotrapRecord> }[]>;
  readonly thread: number;
  readonly renamed: ReadOnly<{ valid: boolean; entry: number }[]>;
}

export interface CoreOutputs {
  readonly busRequest: Request;
  readonly retired: readonly Retired[];
  readonly stored: Stored;
  readonly asleep: number;
  readonly assisted?: Assisted;
}

export type Progress = Pick<CoreOutputs, 'retired' | 'stored' | 'assisted'>;
