import type { CoreParams } from '../../core/config.js';
import { Records } from '../../core/records.js';
import { Module, bool, input, output, reg, struct, vec, zero, type Shape } from '../../hdl/index.js';
import { Course, Fact, StoredFact, indexShape, mispredictionOf, sameOperands } from './facts.js';

export interface Probe {
  valid: boolean;
  entry: number;
  thread?: number;
  /** The entry of the Atable that its PC gives. */
  index: number;
  operands: Omit<Fact, 'result'>;
  isBranch: boolean;
  course: Course;
}

export function probeShape({ Entry, threadField, params }: Records): Shape<Probe> {
  const { operation, a, b } = Fact.fields;
  return struct({
    valid: bool,
    entry: Entry,
    ...threadField,
    index: indexShape(params.reuseBuffer!.entries),
    operands: struct({ operation, a, b }),
    isBranch: bool,
    course: Course,
  });
}

/**
 * One slot's test against the entry that its operands hash to. That can be read only once they are known, so the
 * instruction is dispatched as usual. A hit has a result bus of its own, and is withdrawn from its issue queue.
 *
 * Latency: the result comes in the cycle after dispatch, the first in which the instruction could issue.
 * Flush: none needed, since it holds an instruction for one cycle and a discarded entry's result is ignored.
 */
export class HashedTest extends Module<CoreParams> {
  private readonly records = new Records(this.params);

  readonly probe = input(probeShape(this.records));
  /** For the probe of the last cycle, which is `current`. */
  readonly stored = input(vec(this.params.reuseBuffer!.depth, StoredFact));

  private readonly held = reg(this.probe.shape);

  readonly current = output(this.probe.shape, () => this.held.value);
  readonly match = output(StoredFact, () => {
    const { valid, operands } = this.held.value;
    if (!valid) return zero(StoredFact);
    return this.stored.value.find((way) => way.valid && sameOperands(way.fact, operands)) ?? zero(StoredFact);
  });
  readonly result = output(this.records.Result, () => {
    const { valid, fact } = this.match.value;
    return { valid, entry: this.held.value.entry, deferred: false, value: fact.result };
  });
  readonly misprediction = output(this.records.Complaint, () => {
    const { entry, isBranch, course } = this.held.value;
    const { valid, fact } = this.match.value;
    const complaint = mispredictionOf(course, fact.result, entry);
    return { ...complaint, valid: valid && isBranch && complaint.valid };
  });

  override clock(): void {
    if (this.probe.value.valid) this.held.next = this.probe.value;
    else this.held.next.valid = false;
  }
}
