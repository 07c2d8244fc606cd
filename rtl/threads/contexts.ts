import type { Extension } from '../core/back/plan.js';
import { oldestShape } from '../core/back/reorder-buffer.js';
import type { CoreParams } from '../core/config.js';
import type { Start } from '../core/front/ports.js';
import { Records, Word } from '../core/records.js';
import { Module, bool, input, type Output, type Value } from '../hdl/index.js';

/** What the core asks of a mechanism that starts and stops its threads, and has instructions for that. */
export abstract class Contexts extends Module<CoreParams> {
  protected readonly records = new Records(this.params);

  /** The first cycle after reset. */
  readonly booting = input(bool);
  /** The thread whose turn it is to commit, its oldest instruction, and the second operand if that carries one. */
  readonly thread = input(this.records.Thread);
  readonly oldest = input(oldestShape(this.records));
  readonly operand = input(Word);
  /** The instruction that `extension` applies to retires. */
  readonly extending = input(bool);
  /** The threads with no entry, no recovery to come and no store to drain. */
  readonly quiescent = input(this.records.Threads);

  abstract readonly extension: Output<Value<typeof Extension>>;
  /** For each thread. The core starts the first itself, at reset. */
  abstract readonly starts: Output<Value<typeof Start>[]>;
  /** The threads that may fetch and dispatch. */
  abstract readonly running: Output<number>;
  /** Those that must give up their entries. */
  abstract readonly evicted: Output<number>;
  /** Those whose memory another thread can see. */
  abstract readonly fencing: Output<number>;
}
