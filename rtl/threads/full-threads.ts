import { Retiring } from '../core/back/csr-file.js';
import { Extension } from '../core/back/plan.js';
import { Start } from '../core/front/ports.js';
import { Word } from '../core/records.js';
import { bool, input, output, reg, stat, struct, vec, wire } from '../hdl/index.js';
import { has, indices, lowest, maskWhere, sizeOf } from '../lib/masks.js';
import { Contexts } from './contexts.js';
import { TEXIT, isBarrier, isSpawn } from './encodings.js';
import { SMT_RULES } from './options.js';

/**
 * The contexts of simultaneous multithreading: which run, in what address space, and `tspawn`, `texit` and `tbar`.
 * Program n starts in context n and space n. A context that has served one program never serves another, so no
 * register, CSR or memo table passes between programs.
 *
 * Latency: a thread may fetch in the cycle after it is started or released.
 * Flush: a thread stops by the recovery that follows its instruction. Those of a program that has `ended` are evicted.
 */
export class FullThreads extends Contexts {
  static readonly parameterRules = SMT_RULES;

  private readonly threads = indices(this.records.threads);

  /** The programs after the first. They are read while `booting`. */
  readonly programs = input(vec(this.threads.length - 1, Start));
  /** By address space. */
  readonly ended = input(this.records.Threads);
  /** Instructions of the thread whose turn it is. */
  readonly retiring = input(Retiring);

  private readonly awake = reg(this.records.Threads, 1);
  private readonly atBarrier = reg(this.records.Threads);
  /** Those that have had a thread, and so keep their space. */
  private readonly claimed = reg(this.records.Threads, 1);
  private readonly spaceOf = reg(vec(this.threads.length, this.records.Thread), this.threads);

  private readonly bySpace = this.threads.map(() => stat());
  private readonly spawns = stat();
  private readonly failedSpawns = stat();
  private readonly barriers = stat();

  /** The contexts that have served the program of the thread whose turn it is. */
  private readonly kin = wire(this.records.Threads, () => this.inSpace(this.spaceOf.value[this.thread.value]));
  private readonly spare = wire(struct({ valid: bool, thread: this.records.Thread }), () => {
    const idle = this.quiescent.value & ~this.awake.value & ~this.atBarrier.value;
    const free = idle & (this.kin.value | ~this.claimed.value);
    return { valid: free !== 0, thread: free !== 0 ? lowest(free) : 0 };
  });

  readonly extension = output(Extension, () => {
    const { instruction } = this.oldest.value.inFlight;
    const { valid, thread } = this.spare.value;
    return {
      applies: isSpawn(instruction) || isBarrier(instruction) || instruction === TEXIT,
      value: valid ? thread : -1,
    };
  });
  /** A new thread's `a0`. */
  readonly argument = output(struct({ valid: bool, thread: this.records.Thread, value: Word }), () => ({
    valid: this.extending.value && isSpawn(this.oldest.value.inFlight.instruction) && this.spare.value.valid,
    thread: this.spare.value.thread,
    value: this.operand.value,
  }));
  readonly starts = output(vec(this.threads.length, Start), () =>
    this.threads.map((thread) => {
      const program = this.programs.value[thread - 1];
      if (this.booting.value && program) return program;
      const { valid, thread: child } = this.argument.value;
      return { valid: valid && child === thread, pc: this.oldest.value.value >>> 2 };
    }),
  );
  readonly evicted = output(
    this.records.Threads,
    () => this.claimed.value & maskWhere(this.spaceOf.value, (space) => has(this.ended.value, space)),
  );
  readonly running = output(this.records.Threads, () => this.awake.value & ~this.evicted.value);
  /** Running, or at a barrier. */
  readonly live = output(this.records.Threads, () => (this.awake.value | this.atBarrier.value) & ~this.evicted.value);
  readonly fencing = output(this.records.Threads, () =>
    maskWhere(this.spaceOf.value, (space, thread) => (this.inSpace(space) & ~(1 << thread)) !== 0),
  );
  readonly spaces = output(this.spaceOf.shape, () => this.spaceOf.value);
  /** The spaces of the programs that have started and not ended. */
  readonly present = output(
    this.records.Threads,
    () => this.claimed.value & maskWhere(this.spaceOf.value, (space, thread) => space === thread) & ~this.ended.value,
  );

  override clock(): void {
    this.bySpace[this.spaceOf.value[this.thread.value]].add(this.retiring.value);
    const started = maskWhere(this.starts.value, ({ valid }) => valid);
    let awake = this.awake.value | started;
    this.claimed.next = this.claimed.value | started;
    if (this.extending.value) {
      const { value: wanted, inFlight } = this.oldest.value;
      const own = 1 << this.thread.value;
      const arrived = this.atBarrier.value & this.kin.value;
      if (isSpawn(inFlight.instruction)) {
        const { valid, thread } = this.spare.value;
        if (valid) this.spaceOf.next[thread] = this.spaceOf.value[this.thread.value];
        (valid ? this.spawns : this.failedSpawns).add();
      } else if (inFlight.instruction === TEXIT) {
        awake &= ~own;
      } else if (sizeOf(arrived) + 1 >= wanted) {
        awake |= arrived;
        this.atBarrier.next = this.atBarrier.value & ~arrived;
        this.barriers.add();
      } else {
        awake &= ~own;
        this.atBarrier.next = this.atBarrier.value | own;
      }
    }
    this.awake.next = awake;
  }

  private inSpace(space: number): number {
    return this.claimed.value & maskWhere(this.spaceOf.value, (own) => own === space);
  }
}
