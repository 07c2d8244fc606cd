import { endsFetching } from '../../assist/core/encodings.js';
import { Module, bitsFor, bool, input, output, reg, stat, struct, uint, vec, wire, zero } from '../../hdl/index.js';
import { countWhere, has, indices, maskWhere } from '../../lib/masks.js';
import { FetchTurns } from '../../threads/fetch-turns.js';
import { LINE_WORDS, WordAddress, inSpace } from '../memory/ports.js';
import { Records, Word } from '../records.js';
import { FetchQueue } from './fetch-queue.js';
import { Start, redirectShape, trainingShape, type FrontEndParams } from './ports.js';
import { Predictor } from './predictor.js';

/**
 * Fetches along the predicted path: in each cycle up to `slots` instructions of one line, ending at a taken branch.
 * Its threads take turns, and each has a queue of its own.
 *
 * Latency: one cycle from a redirect or a start to its first instructions in `groups`, on a hit.
 * Flush: a redirect drops all that has been fetched for its thread.
 */
export class FrontEnd extends Module<FrontEndParams> {
  private readonly records = new Records(this.params.core);
  private readonly threads = indices(this.params.threads);
  private readonly Thread = uint(bitsFor(this.params.threads - 1));
  private readonly Group = vec(this.params.core.width, this.records.Fetched);

  /** A thread that starts has nothing in flight. */
  readonly starts = this.threads.map(() => input(Start));
  /** The instruction cache's answer to last cycle's `fetch`. */
  readonly fetched = input(struct({ hit: bool, words: vec(this.params.slots, Word) }));
  /** That thread's group is taken. */
  readonly advances = this.threads.map(() => input(bool));
  readonly redirect = input(redirectShape(this.records));
  readonly training = input(vec(this.params.core.width, trainingShape(this.records)));
  /** In a core with several threads: those that may fetch, and the one that a policy wants next. */
  readonly sharing =
    this.records.threads > 1
      ? { running: input(uint(this.params.threads)), choice: input(struct({ valid: bool, thread: this.Thread })) }
      : undefined;
  /** The address space of each thread, and of `training`. */
  readonly spaces =
    this.params.core.smt &&
    input(struct({ threads: vec(this.params.threads, this.records.Thread), training: this.records.Thread }));

  private readonly predictor = new Predictor(this.params);
  private readonly queues = this.threads.map(() => new FetchQueue(this.params.core));
  private readonly turns = this.sharing && new FetchTurns({ threads: this.params.threads });
  private readonly pcs = this.threads.map(() => reg(WordAddress));
  /** The cache was asked in the last cycle. */
  private readonly asked = reg(bool);
  /** Threads that wait for a redirect, having fetched an instruction that is sure to bring one. */
  private readonly stopped = this.params.core.assist && reg(uint(this.params.threads));

  private readonly counts = this.params.core.smt && this.threads.map(() => ({ fetched: stat(), misses: stat() }));

  /** The instruction cache does not have the line that was asked for. */
  readonly missing = output(bool, () => this.asked.value && this.isCached && !this.fetched.value.hit);
  private readonly accepted = wire(
    bool,
    () => this.asked.value && this.runs(this.thread) && !this.missing.value && this.queues[this.thread].room.value,
  );
  /** Instructions of the answer that follow each other, before any prediction. */
  private readonly count = wire(this.records.Lanes, () => {
    const inLine = Math.min(this.params.slots, LINE_WORDS - (this.pcs[this.thread].value % LINE_WORDS));
    const end = this.fetched.value.words.findIndex((word) => this.stopsAt(word));
    return end >= 0 ? Math.min(inLine, end + 1) : inLine;
  });

  private readonly nextPcs = this.threads.map((thread) =>
    wire(WordAddress, () => {
      if (this.starts[thread].value.valid) return this.starts[thread].value.pc;
      if (this.redirects(thread)) return this.redirect.value.culprit.nextPc;
      return this.pushes(thread) ? this.predictor.last.value.nextPc : this.pcs[thread].value;
    }),
  );

  readonly fetch = output(struct({ valid: bool, word: WordAddress, thread: this.Thread }), () => {
    const word = this.nextPcs[this.next].value;
    const valid = this.runs(this.next) && this.records.isCached(word, this.next);
    return { valid, word: inSpace(word, this.nextSpace), thread: this.next };
  });
  /** Each thread's oldest instructions, the valid ones first. */
  readonly groups = this.queues.map((queue) => output(this.Group, () => queue.leaving.value));
  /** For a fetch policy. */
  readonly status = this.turns && {
    current: output(this.Thread, () => this.thread),
    /** The threads for which a fetch is likely to bring something. */
    able: output(uint(this.params.threads), () => this.turns!.able.value),
    queued: this.queues.map((queue) => output(queue.size.shape, () => queue.size.value)),
    /** The instructions that `current` gets in this cycle. */
    taken: output(vec(this.params.slots, struct({ valid: bool, instruction: Word })), () =>
      this.predictor.predicted.value.map(({ valid, instruction }) => ({
        valid: valid && this.accepted.value,
        instruction,
      })),
    ),
  };

  override connect(): void {
    const { predictor, turns } = this;
    predictor.group.drive(() => ({
      pc: this.pcs[this.thread].value,
      count: this.count.value,
      words: this.fetched.value.words.map((word) => (this.isCached ? word : 0)),
    }));
    predictor.accepted.drive(this.accepted);
    predictor.nextPc.drive(() => this.nextPcs[this.next].value);
    predictor.redirect.drive(this.redirect);
    predictor.training.drive(this.training);
    predictor.current?.drive(() => this.thread);
    predictor.turn?.drive(() => ({
      next: this.next,
      starting: maskWhere(this.starts, ({ value }) => value.valid),
    }));
    predictor.spaces?.drive(() => ({ next: this.nextSpace, training: this.spaces!.value.training }));

    this.queues.forEach((queue, thread) => {
      queue.arriving.drive(() =>
        indices(this.params.core.width).map((lane) => predictor.predicted.value[lane] ?? zero(this.records.Fetched)),
      );
      queue.push.drive(() => this.pushes(thread));
      queue.pop.drive(this.advances[thread]);
      queue.flush.drive(() => this.redirects(thread));
    });

    if (!turns) return;
    turns.wanting.drive(() =>
      maskWhere(this.queues, ({ room }, thread) => this.runs(thread) && (room.value || this.redirects(thread))),
    );
    turns.redirected.drive(() => maskWhere(this.threads, (thread) => this.redirects(thread)));
    turns.missing.drive(this.missing);
    turns.accepted.drive(this.accepted);
    turns.choice.drive(this.sharing!.choice);
  }

  override clock(): void {
    this.asked.next = this.runs(this.next);
    this.pcs.forEach((pc, thread) => (pc.next = this.nextPcs[thread].value));
    if (this.accepted.value)
      this.counts?.[this.thread].fetched.add(countWhere(this.predictor.predicted.value, ({ valid }) => valid));
    if (this.missing.value) this.counts?.[this.thread].misses.add();
    if (!this.stopped) return;
    const stops = this.accepted.value && this.stopsAt(this.predictor.last.value.instruction);
    this.stopped.next = (this.stopped.value | (Number(stops) << this.thread)) & ~this.turns!.redirected.value;
  }

  /** The thread that the cache is answering, and the one for which it is being asked. */
  private get thread(): number {
    return this.params.threads > 1 ? this.turns!.current.value : 0;
  }

  private get next(): number {
    return this.params.threads > 1 ? this.turns!.next.value : 0;
  }

  private get nextSpace(): number {
    return this.spaces?.value.threads[this.next] ?? 0;
  }

  private get isCached(): boolean {
    return this.records.isCached(this.pcs[this.thread].value, this.thread);
  }

  private stopsAt(word: number): boolean {
    return this.stopped !== undefined && endsFetching(word, this.records.isNanothread(this.thread));
  }

  private runs(thread: number): boolean {
    if (!this.sharing) return true;
    const hasStopped = this.stopped !== undefined && has(this.stopped.value, thread) && !this.redirects(thread);
    return has(this.sharing.running.value, thread) && !hasStopped;
  }

  private redirects(thread: number): boolean {
    return this.redirect.value.valid && this.records.threadOf(this.redirect.value) === thread;
  }

  private pushes(thread: number): boolean {
    return this.accepted.value && this.thread === thread;
  }
}
