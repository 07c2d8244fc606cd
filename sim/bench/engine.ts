// What a test bench needs of an engine.
import type { Hierarchy } from '../../rtl/hdl/elaborate.js';
import type { Memory } from '../../rtl/hdl/memory.js';
import type { Part } from '../../rtl/hdl/part.js';
import type { Input, SignalPart } from '../../rtl/hdl/signals.js';

export interface BenchEngine {
  readonly hierarchy: Hierarchy;
  /** Every signal, memory and counter, each module's before its children's. */
  readonly parts: readonly Part[];
  /** Clock edges so far. */
  readonly cycle: number;
  /** Applies a top-level input, which holds until it is applied again. */
  apply(port: Input, value: unknown): void;
  read(signal: SignalPart): unknown;
  /** `undefined` if the address is out of range. */
  readWord(memory: Memory, address: number): unknown;
  /** One clock edge. If it fails, no state has changed. */
  tick(): void;
  /** Clock edges with the inputs held. An output that has no value ends them with an error. */
  run(cycles: number): void;
  /** Registers return to their initial values; memories, counters and `{ reset: false }` registers stay. */
  reset(): void;
  stats(): Record<string, number>;
}
