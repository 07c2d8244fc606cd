// The core's ports as plain data, which is all that its test bench sees.
import type { BusRequest, BusResponse, Store } from '../../rtl/core/memory/ports.js';
import type { Retirement } from '../../rtl/core/retirement.js';
import type { ReadOnly, Value } from '../../rtl/hdl/index.js';

export type Request = ReadOnly<Value<typeof BusRequest>>;
export type Response = ReadOnly<Value<typeof BusResponse>>;
export type Stored = ReadOnly<Value<typeof Store>>;
export type Retired = ReadOnly<Value<typeof Retirement>>;

export interface CoreInputs {
  readonly bootPc: number;
  readonly hostWord: { readonly valid: boolean; readonly word: number };
  readonly timerInterrupt: boolean;
  readonly softwareInterrupt: boolean;
  readonly busReady: boolean;
  readonly busResponse: Response;
}

export interface CoreOutputs {
  readonly busRequest: Request;
  readonly retired: readonly Retired[];
  readonly stored: Stored;
  readonly asleep: boolean;
}
