import type { CoreParams } from '../../core/config.js';
import { LINE_WORDS, Miss, PrefetchRequest, RAM_WORDS, WordAddress } from '../../core/memory/ports.js';
import { Module, bitsFor, bool, input, memory, output, reg, stat, struct, uint, vec } from '../../hdl/index.js';
import { Ring } from '../../lib/ring.js';
import { PREFETCH_RULES } from './options.js';

const DEPTH = 16;

/**
 * Queues prefetches for the last level of the caches: those of instructions, and with `nextLine` the `degree` lines
 * after each of its misses, which is the ideal prefetcher of Dubois and Song.
 *
 * Latency: a request is offered from the next cycle, one line in a cycle. One that finds the queue full is dropped.
 * Flush: none, since a prefetch does no harm.
 */
export class Prefetcher extends Module<CoreParams> {
  static readonly parameterRules = PREFETCH_RULES;

  private readonly ring = new Ring(DEPTH);
  private readonly options = this.params.prefetch!;
  private readonly Lines = uint(bitsFor(this.options.nextLine ? this.options.degree : 1));

  readonly requests = input(vec(this.params.assist ? this.params.memoryPorts : 0, PrefetchRequest));
  readonly missed = this.options.nextLine ? input(Miss) : undefined;
  /** `offer` is not taken. */
  readonly busy = input(bool);

  private readonly runs = memory(DEPTH, struct({ word: WordAddress, lines: this.Lines }));
  private readonly head = reg(this.ring.Pointer);
  private readonly tail = reg(this.ring.Pointer);
  /** Lines of the oldest run. */
  private readonly sent = reg(this.Lines);

  private readonly asked = stat();
  private readonly overflows = stat();

  readonly offer = output(PrefetchRequest, () => {
    const first = this.runs.read(this.ring.index(this.head.value)).word;
    const word = first + LINE_WORDS * this.sent.value;
    // A run stops at the end of its address space.
    return { valid: this.head.value !== this.tail.value && (word ^ first) < RAM_WORDS, word };
  });

  override clock(): void {
    const { ring } = this;
    let tail = this.tail.value;
    const enter = (word: number, lines: number): void => {
      this.asked.add(lines);
      if (ring.distance(this.head.value, tail) === DEPTH) return this.overflows.add(lines);
      this.runs.write(ring.index(tail), { word, lines });
      tail = ring.advance(tail, 1);
    };
    for (const { valid, word } of this.requests.value) if (valid) enter(word, 1);
    if (this.missed?.value.valid) {
      const word = (this.missed.value.address >>> 2) + LINE_WORDS;
      if (word % RAM_WORDS >= LINE_WORDS) enter(word, this.options.degree);
    }
    this.tail.next = tail;

    if (this.head.value === this.tail.value || this.busy.value) return;
    const ends = this.sent.value + 1 === this.runs.read(ring.index(this.head.value)).lines;
    this.sent.next = ends ? 0 : this.sent.value + 1;
    if (ends) this.head.next = ring.advance(this.head.value, 1);
  }
}
