import type { ParameterRules, Shape } from '../hdl/index.js';
import { ENTRIES, FORMAT, STAGE_DEFAULTS, WAYS, pick, rulesFor, type TraceFormat } from './config.js';
import { PcTable, type PcTableParams } from './pc-table.js';
import { traceShape, type Trace } from './records.js';

export type MemoTableTParams = PcTableParams & TraceFormat;

/**
 * Memo_Table_T: traces, each with the registers that it read and wrote and the PC that followed it (da Costa,
 * "Explorando Dinamicamente o Reuso de Traces").
 *
 * Latency: `found` and `present` answer in the next cycle. An insertion in cycle t is found by lookups from t + 2.
 * Flush: the table is empty from the next cycle, and takes nothing new while it is `busy`: a cycle for each set of a bank.
 */
export class MemoTableT extends PcTable<MemoTableTParams, Trace> {
  static readonly defaults: MemoTableTParams = { entries: 512, ways: 4, width: 1, ...pick(STAGE_DEFAULTS, FORMAT) };
  static readonly parameterRules: ParameterRules = { entries: ENTRIES, ways: WAYS, ...rulesFor(['width', ...FORMAT]) };

  protected entryShape(): Shape<Trace> {
    return traceShape(this.params);
  }

  /** The values that a trace reads decide its path, and so all the rest of it. */
  protected sameInstance(held: Trace, offered: Trace): boolean {
    return (
      held.length === offered.length &&
      held.addressOnly === offered.addressOnly &&
      held.inputs.every(({ value }, i) => value === offered.inputs[i].value) &&
      held.accesses.every(({ data }, i) => data === offered.accesses[i].data)
    );
  }
}
