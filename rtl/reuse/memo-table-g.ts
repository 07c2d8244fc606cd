import type { ParameterRules, Shape, Value } from '../hdl/index.js';
import { ENTRIES, WAYS, rulesFor } from './config.js';
import { PcTable, type PcTableParams } from './pc-table.js';
import { Instance } from './records.js';

export type MemoTableGParams = PcTableParams;

/**
 * Memo_Table_G: single instructions, each with the operands that it had and the result that it gave (da Costa,
 * "Explorando Dinamicamente o Reuso de Traces"). Inserting one also tells whether it is a repeat.
 *
 * Latency: `found` and `present` answer in the next cycle. An insertion in cycle t is found by lookups from t + 2.
 * Flush: the table is empty from the next cycle, and takes nothing new while it is `busy`: a cycle for each set of a bank.
 */
export class MemoTableG extends PcTable<MemoTableGParams, Value<typeof Instance>> {
  static readonly defaults: MemoTableGParams = { entries: 1024, ways: 4, width: 1 };
  static readonly parameterRules: ParameterRules = { entries: ENTRIES, ways: WAYS, ...rulesFor(['width']) };

  protected entryShape(): Shape<Value<typeof Instance>> {
    return Instance;
  }

  protected sameInstance(held: Value<typeof Instance>, offered: Value<typeof Instance>): boolean {
    return held.operands.every((operand, i) => operand === offered.operands[i]);
  }
}
