import { Module, bitsFor, bool, enumOf, input, output, reg, struct, uint, vec, type Shape } from '../../hdl/index.js';
import { maskWhere } from '../../lib/masks.js';
import { MultiPortMemory } from '../../lib/multi-port-memory.js';
import { dataMisses, earlyLoads, type CoreParams } from '../config.js';
import { bytesOf } from '../isa.js';
import { WordAddress, fillShape } from '../memory/ports.js';
import { Reason, Records, Word, type Marks } from '../records.js';

/** A load or store whose address is known. */
export interface Access {
  entry: number;
  pc: number;
  funct3: number;
  address: number;
  marks: Marks;
}

export function accessShape({ Entry, Marks }: Records): Shape<Access> {
  return struct({ entry: Entry, pc: WordAddress, funct3: uint(3), address: Word, marks: Marks });
}

/** How an attempt at a load ended: with its data, or with something to wait for. */
export enum Attempt {
  Performed,
  Again,
  AfterItsFill,
  AfterAnyFill,
  AfterAStore,
}

/**
 * One thread's loads in program order, from dispatch to commit. It keeps those that could not get their data until it is worth
 * trying again, and finds those that have read a word before an older store wrote it.
 *
 * Latency: a load is offered for `replay` in the cycle after what it waits for. A store sees the loads of earlier cycles.
 * Flush: `restore` drops the loads from its mark on.
 */
export class LoadQueue extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly ring = this.records.loads;
  private readonly Mask = uint(this.ring.size);
  private readonly Miss = uint(bitsFor(dataMisses(this.params) - 1));
  private readonly Bytes = struct({ word: WordAddress, bytes: uint(4) });

  readonly allocated = input(this.records.Lanes);
  readonly attempts = input(
    vec(
      this.params.memoryPorts,
      struct({ valid: bool, load: accessShape(this.records), ending: enumOf(Attempt), miss: this.Miss }),
    ),
  );
  /** A load that is performed in the very cycle in which it is `allocated`. */
  readonly early =
    earlyLoads(this.params) > 0 ? input(struct({ valid: bool, load: accessShape(this.records) })) : undefined;
  /** Stores, each with the mark that divides older loads from younger. */
  readonly stores = input(
    vec(this.params.memoryPorts, struct({ valid: bool, mark: this.ring.Pointer, ...this.Bytes.fields })),
  );
  /** Another thread's store, which every load that has been performed has missed. */
  readonly foreign = this.records.threads > 1 ? input(struct({ valid: bool, ...this.Bytes.fields })) : undefined;
  readonly filled = input(fillShape(dataMisses(this.params)));
  /** `replay` is taken. */
  readonly granted = input(bool);
  readonly storeLeaves = input(bool);
  readonly committed = input(this.records.Lanes);
  readonly restore = input(struct({ valid: bool, mark: this.ring.Pointer }));

  private readonly head = reg(this.ring.Pointer);
  private readonly end = reg(this.ring.Pointer);
  private readonly loads = new MultiPortMemory(
    this.ring.size,
    accessShape(this.records),
    this.params.memoryPorts + earlyLoads(this.params),
  );
  /** What every store is compared with. */
  private readonly slots = reg(vec(this.ring.size, struct({ ...this.Bytes.fields, miss: this.Miss })), undefined, {
    reset: false,
  });
  /** The loads whose last attempt ended in each way, indexed by `Attempt`. */
  private readonly states = reg(vec(Attempt.AfterAStore + 1, this.Mask));

  readonly tail = output(this.ring.Pointer, () => this.end.value);
  readonly room = output(this.records.Lanes, () =>
    Math.min(this.ring.size - this.ring.distance(this.head.value, this.end.value), this.params.width),
  );

  readonly held = output(this.ring.Count, () => this.ring.distance(this.head.value, this.end.value));

  /** The oldest load to try again. */
  readonly replay = output(struct({ valid: bool, load: accessShape(this.records) }), () => {
    const again = this.states.value[Attempt.Again];
    return { valid: again !== 0, load: this.loads.read(this.oldestOf(again)) };
  });

  /** The loads that have read what `foreign` changes. */
  readonly overtaken =
    this.foreign &&
    output(this.Mask, () => {
      const { valid, word, bytes } = this.foreign!.value;
      return valid ? this.states.value[Attempt.Performed] & this.reading(word, bytes) : 0;
    });

  /** The oldest load that a store has come too late for, unless it commits in this cycle. */
  readonly violation = output(this.records.Complaint, () => {
    const overtaken = this.overtaken?.value ?? 0;
    let late =
      overtaken &&
      overtaken & this.ring.between(this.ring.advance(this.head.value, this.committed.value), this.end.value);
    for (const { valid, mark, word, bytes } of this.stores.value) {
      const younger = valid ? this.states.value[Attempt.Performed] & this.ring.between(mark, this.end.value) : 0;
      if (younger !== 0) late |= younger & this.reading(word, bytes);
    }
    const { entry } = this.loads.read(this.oldestOf(late));
    return { valid: late !== 0, entry, reason: Reason.Ordering, pc: 0 };
  });

  override clock(): void {
    const { ring, restore, filled } = this;
    if (this.foreign && this.held.value === 0 && this.allocated.value === 0) return;
    const states = [...this.states.value];
    const wake = (state: Attempt, woken: number): void => {
      states[Attempt.Again] |= states[state] & woken;
      states[state] &= ~woken;
    };

    if (this.replay.value.valid && this.granted.value)
      states[Attempt.Again] &= ~(1 << this.oldestOf(states[Attempt.Again]));
    if (filled.value.valid) {
      wake(
        Attempt.AfterItsFill,
        maskWhere(this.slots.value, ({ miss }) => miss === filled.value.miss),
      );
      wake(Attempt.AfterAnyFill, -1);
    }
    for (const [port, { valid, load, ending, miss }] of this.attempts.value.entries()) {
      if (!valid) continue;
      states[ending] |= 1 << this.record(port, load, miss);
    }
    // After the attempts, since the store that one of them met may be the one that leaves.
    if (this.storeLeaves.value) wake(Attempt.AfterAStore, -1);

    const head = ring.advance(this.head.value, this.committed.value);
    const remaining = ring.between(head, restore.value.valid ? restore.value.mark : this.end.value);
    const kept = states.map((mask) => mask & remaining);
    if (this.early?.value.valid)
      kept[Attempt.Performed] |= 1 << this.record(this.params.memoryPorts, this.early.value.load, 0);
    this.states.next = kept;
    this.head.next = head;
    this.end.next = restore.value.valid ? restore.value.mark : ring.advance(this.end.value, this.allocated.value);
  }

  /** Gives its slot. */
  private record(port: number, load: Access, miss: number): number {
    const slot = this.ring.index(load.marks.load);
    this.loads.write(port, slot, load);
    this.slots.next[slot] = { word: load.address >>> 2, bytes: bytesOf(load.address, load.funct3), miss };
    return slot;
  }

  private reading(word: number, bytes: number): number {
    return maskWhere(this.slots.value, (load) => load.word === word && (load.bytes & bytes) !== 0);
  }

  private oldestOf(mask: number): number {
    return mask === 0 ? 0 : this.ring.firstFrom(this.head.value, mask);
  }
}
