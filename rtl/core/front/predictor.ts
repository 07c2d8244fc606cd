import { Module, bitsFor, bool, input, output, reg, struct, uint, vec, wire, type Shape } from '../../hdl/index.js';
import { has, indices } from '../../lib/masks.js';
import { controlOf } from '../isa.js';
import { WordAddress } from '../memory/ports.js';
import { Records, Word } from '../records.js';
import { redirectShape, trainingShape, type FrontEndParams } from './ports.js';
import { SlotTable, type SlotTableParams } from './slot-table.js';

const WEAKLY_NOT_TAKEN = 1;
const STRONGLY_TAKEN = 3;

/** Programs all start at the same address, so each space uses a table from another row: 0, a half, a quarter... */
function offsetOf(space: number, { entries, width }: Readonly<SlotTableParams>): number {
  return [0, 4, 2, 6, 1, 5, 3, 7].map((eighths) => Math.floor((eighths * entries) / width / 8))[space];
}

/**
 * Says where a fetch group ends and what follows it: gshare for directions, a target buffer, and a return stack. The
 * instructions themselves show which are branches, so the target buffer needs no tags. The history and the stack move
 * as instructions are fetched, and each thread has its own; the tables learn as instructions commit, and are shared.
 *
 * Latency: the tables are read with `nextPc`, so a prediction is ready with its instructions and costs no bubble.
 * Flush: a redirect restores the history and the top of the stack, but not entries that a wrong path overwrote.
 */
export class Predictor extends Module<FrontEndParams> {
  private readonly records = new Records(this.params.core);
  private readonly sizes = this.params.core.predictor;
  private readonly threads = indices(this.params.threads);
  private readonly Thread = uint(bitsFor(this.params.threads - 1));
  private readonly History = uint(this.sizes.history);
  private readonly Top = uint(bitsFor(this.sizes.returns - 1));

  /** The group that is being fetched: the first `count` of `words`, from `pc`. */
  readonly group = input(struct({ pc: WordAddress, count: this.records.Lanes, words: vec(this.params.slots, Word) }));
  /** The group is passed on. */
  readonly accepted = input(bool);
  readonly nextPc = input(WordAddress);
  readonly redirect = input(redirectShape(this.records));
  readonly training = input(vec(this.params.core.width, trainingShape(this.records)));
  /** Whose `group` is. */
  readonly current = this.params.threads > 1 ? input(this.Thread) : undefined;
  /** Whose `nextPc` is, and the threads that start. */
  readonly turn =
    this.params.threads > 1 ? input(struct({ next: this.Thread, starting: uint(this.params.threads) })) : undefined;
  /** Of `nextPc` and `training`. */
  readonly spaces = this.params.core.smt && input(struct({ next: this.records.Thread, training: this.records.Thread }));

  private readonly directions = this.table(this.sizes.counters, uint(2), WEAKLY_NOT_TAKEN);
  private readonly targets = this.table(this.sizes.targets, WordAddress, 0);
  private readonly histories = this.threads.map(() => reg(this.History));
  private readonly returns = this.threads.map(() =>
    reg(vec(this.sizes.returns, WordAddress), undefined, { reset: false }),
  );
  private readonly tops = this.threads.map(() => reg(this.Top));

  /** The instructions of the group, up to the first that is taken. */
  readonly predicted = output(vec(this.params.slots, this.records.Fetched), () => {
    const { pc, count, words } = this.group.value;
    const thread = this.current?.value ?? 0;
    const [groupHistory, top] = [this.histories[thread].value, this.tops[thread].value];
    let history = groupHistory;
    let ended = false;
    return words.map((instruction, slot) => {
      const { branch, jump, pop } = controlOf(instruction);
      const counter = this.directions.items.value[slot];
      const taken = jump || (branch && counter > WEAKLY_NOT_TAKEN);
      const target = pop ? this.returns[thread].value[top] : this.targets.items.value[slot];
      const guess = { history, groupHistory, top, counter };
      const valid = slot < count && !ended;
      ended ||= taken;
      if (branch) history = this.shifted(history, false);
      return { valid, pc: pc + slot, instruction, nextPc: taken ? target : pc + slot + 1, guess };
    });
  });

  /** The instruction that fetching goes on from. */
  readonly last = output(this.records.Fetched, () => {
    const { predicted } = this;
    return predicted.value[
      Math.max(
        predicted.value.findLastIndex(({ valid }) => valid),
        0,
      )
    ];
  });

  private readonly upcoming = this.threads.map((thread) =>
    wire(struct({ history: this.History, top: this.Top, push: bool, link: WordAddress }), () => {
      const { passed, culprit } = this.redirect.value;
      const valid = this.redirect.value.valid && this.records.threadOf(this.redirect.value) === thread;
      const { pc, instruction, nextPc, guess } = valid ? culprit : this.last.value;
      const moves = valid ? passed : this.accepted.value && (this.current?.value ?? 0) === thread;
      const { branch, push, pop } = controlOf(instruction);
      // A handler that always starts from the same history is predicted as well as it can be.
      const held = has(this.turn?.value.starting ?? 0, thread) ? 0 : this.histories[thread].value;
      const before = valid || moves ? guess : { history: held, top: this.tops[thread].value };
      return {
        history: moves && branch ? this.shifted(before.history, nextPc !== pc + 1) : before.history,
        top: moves ? before.top + Number(push) - Number(pop) : before.top,
        push: moves && push,
        link: pc + 1,
      };
    }),
  );

  override connect(): void {
    const salt = (table: SlotTable, use: 'next' | 'training'): number =>
      this.spaces ? offsetOf(this.spaces.value[use], table.params) : 0;
    this.directions.read.drive(() => ({
      pc: this.nextPc.value,
      hash: this.upcoming[this.turn?.value.next ?? 0].value.history ^ salt(this.directions, 'next'),
    }));
    this.directions.writes.drive(() =>
      this.training.value.map(({ valid, pc, instruction, nextPc, guess: { counter, groupHistory } }) => {
        const item = nextPc !== pc + 1 ? Math.min(counter + 1, STRONGLY_TAKEN) : Math.max(counter - 1, 0);
        return {
          valid: valid && controlOf(instruction).branch && item !== counter,
          pc,
          hash: groupHistory ^ salt(this.directions, 'training'),
          item,
        };
      }),
    );
    this.targets.read.drive(() => ({ pc: this.nextPc.value, hash: salt(this.targets, 'next') }));
    this.targets.writes.drive(() =>
      this.training.value.map(({ valid, pc, instruction, nextPc, mispredicted }) => {
        const { branch, jump, pop } = controlOf(instruction);
        return {
          valid: valid && mispredicted && (jump ? !pop : branch && nextPc !== pc + 1),
          pc,
          hash: salt(this.targets, 'training'),
          item: nextPc,
        };
      }),
    );
  }

  override clock(): void {
    this.upcoming.forEach(({ value: { history, top, push, link } }, thread) => {
      this.histories[thread].next = history;
      this.tops[thread].next = top;
      if (push) this.returns[thread].next[top] = link;
    });
  }

  private table(entries: number, Item: Shape<number>, initial: number): SlotTable {
    const { slots, core } = this.params;
    return new SlotTable({ width: slots, lanes: core.width, entries: (entries * slots) / core.width, Item, initial });
  }

  private shifted(history: number, taken: boolean): number {
    return ((history << 1) | Number(taken)) & (2 ** this.sizes.history - 1);
  }
}
