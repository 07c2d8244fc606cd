import { Opcode, funct3Of, funct7Of, opcodeOf } from '../core/isa.js';
import { Module, bitsFor, bool, input, output, reg, struct, uint, vec } from '../hdl/index.js';
import { has, nextAfter } from '../lib/masks.js';
import { CUSTOM_1, isTid } from './encodings.js';
import type { SmtOptions } from './options.js';

/** With `switch`, so that a thread which spins lets the others run. */
const LONGEST_TURN = 63;

export interface FetchPolicyParams {
  policy: SmtOptions['fetch'];
  threads: number;
  /** Instructions in a fetch. */
  slots: number;
}

/** Of the threads in `mask`, which is not empty, the one with the lowest count. Equals take turns. */
export function fewest(counts: readonly number[], mask: number, last: number): number {
  let least = 0;
  counts.forEach((count, thread) => {
    least |= Number(counts.every((other, rival) => !has(mask, rival) || count <= other)) << thread;
  });
  return nextAfter(least & mask, last);
}

function isSlow(word: number): boolean {
  const divides = opcodeOf(word) === Opcode.Op && funct7Of(word) === 1 && funct3Of(word) >= 4;
  return divides || (opcodeOf(word) === CUSTOM_1 && !isTid(word));
}

/**
 * Chooses the thread that fetches next: by true or masked round robin or conditional switch (Gulati and Bagherzadeh),
 * or by ICOUNT.
 *
 * Latency and flush: none.
 */
export class FetchPolicy extends Module<FetchPolicyParams> {
  private readonly Thread = uint(bitsFor(this.params.threads - 1));
  private readonly Threads = uint(this.params.threads);

  readonly current = input(this.Thread);
  /** Those that are not idle; those of them that do not sleep; and those for which a fetch may bring something. */
  readonly live = input(this.Threads);
  readonly running = input(this.Threads);
  readonly able = input(this.Threads);
  /** The thread whose block is the oldest of all, and cannot commit. */
  readonly blocked = input(this.Threads);
  /** Instructions in flight. */
  readonly counts = input(vec(this.params.threads, uint(9)));
  /** What `current` fetches in this cycle. */
  readonly taken = input(vec(this.params.slots, struct({ valid: bool, instruction: uint(32) })));

  private readonly turnLength = this.params.policy === 'switch' ? reg(uint(bitsFor(LONGEST_TURN))) : undefined;

  readonly choice = output(struct({ valid: bool, thread: this.Thread }), () => {
    const current = this.current.value;
    const among = (mask: number): { valid: boolean; thread: number } => ({
      valid: mask !== 0,
      thread: mask !== 0 ? nextAfter(mask, current) : 0,
    });
    switch (this.params.policy) {
      case 'round-robin':
        return among(this.live.value);
      case 'masked':
        return among(this.running.value & ~this.blocked.value);
      case 'switch':
        return this.stays() ? { valid: true, thread: current } : among(this.running.value);
      default:
        return { valid: this.able.value !== 0, thread: fewest(this.counts.value, this.able.value, current) };
    }
  });

  override clock(): void {
    if (this.turnLength) this.turnLength.next = this.stays() ? this.turnLength.value + 1 : 0;
  }

  private stays(): boolean {
    const meetsSlow = this.taken.value.some(({ valid, instruction }) => valid && isSlow(instruction));
    return has(this.running.value, this.current.value) && !meetsSlow && this.turnLength!.value < LONGEST_TURN;
  }
}
