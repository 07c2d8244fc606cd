import { Module, bitsFor, bool, input, output, reg, struct, uint, vec, wire } from '../../hdl/index.js';
import type { CoreParams } from '../config.js';
import { controlOf } from '../isa.js';
import { WordAddress } from '../memory/ports.js';
import { Records, Word } from '../records.js';
import { redirectShape, trainingShape } from './ports.js';
import { SlotTable } from './slot-table.js';

const WEAKLY_NOT_TAKEN = 1;
const STRONGLY_TAKEN = 3;

/**
 * Says where a fetch group ends and what follows it: gshare for directions, a target buffer, and a return stack. The
 * instructions themselves show which are branches, so the target buffer needs no tags. The history and the stack move
 * as instructions are fetched; the tables learn as they commit.
 *
 * Latency: the tables are read with `nextPc`, so a prediction is ready with its instructions and costs no bubble.
 * Flush: a redirect restores the history and the top of the stack, but not entries that a wrong path overwrote.
 */
export class Predictor extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly sizes = this.params.predictor;
  private readonly History = uint(this.sizes.history);
  private readonly Top = uint(bitsFor(this.sizes.returns - 1));

  /** The group that is being fetched: the first `count` of `words`, from `pc`. */
  readonly group = input(struct({ pc: WordAddress, count: this.records.Lanes, words: vec(this.params.width, Word) }));
  /** The group is passed on. */
  readonly accepted = input(bool);
  readonly nextPc = input(WordAddress);
  readonly redirect = input(redirectShape(this.records));
  readonly training = input(vec(this.params.width, trainingShape(this.records)));

  private readonly directions = new SlotTable({
    width: this.params.width,
    entries: this.sizes.counters,
    Item: uint(2),
    initial: WEAKLY_NOT_TAKEN,
  });
  private readonly targets = new SlotTable({
    width: this.params.width,
    entries: this.sizes.targets,
    Item: WordAddress,
    initial: 0,
  });
  private readonly history = reg(this.History);
  private readonly returns = reg(vec(this.sizes.returns, WordAddress), undefined, { reset: false });
  private readonly top = reg(this.Top);

  /** The instructions of the group, up to the first that is taken. */
  readonly predicted = output(vec(this.params.width, this.records.Fetched), () => {
    const { pc, count, words } = this.group.value;
    let history = this.history.value;
    let ended = false;
    return words.map((instruction, slot) => {
      const { branch, jump, pop } = controlOf(instruction);
      const counter = this.directions.items.value[slot];
      const taken = jump || (branch && counter > WEAKLY_NOT_TAKEN);
      const target = pop ? this.returns.value[this.top.value] : this.targets.items.value[slot];
      const guess = { history, groupHistory: this.history.value, top: this.top.value, counter };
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

  private readonly upcoming = wire(
    struct({ history: this.History, top: this.Top, push: bool, link: WordAddress }),
    () => {
      const { valid, passed, culprit } = this.redirect.value;
      const { pc, instruction, nextPc, guess } = valid ? culprit : this.last.value;
      const moves = valid ? passed : this.accepted.value;
      const { branch, push, pop } = controlOf(instruction);
      const before = valid || moves ? guess : { history: this.history.value, top: this.top.value };
      return {
        history: moves && branch ? this.shifted(before.history, nextPc !== pc + 1) : before.history,
        top: moves ? before.top + Number(push) - Number(pop) : before.top,
        push: moves && push,
        link: pc + 1,
      };
    },
  );

  override connect(): void {
    this.directions.read.drive(() => ({ pc: this.nextPc.value, hash: this.upcoming.value.history }));
    this.directions.writes.drive(() =>
      this.training.value.map(({ valid, pc, instruction, nextPc, guess: { counter, groupHistory } }) => {
        const item = nextPc !== pc + 1 ? Math.min(counter + 1, STRONGLY_TAKEN) : Math.max(counter - 1, 0);
        return { valid: valid && controlOf(instruction).branch && item !== counter, pc, hash: groupHistory, item };
      }),
    );
    this.targets.read.drive(() => ({ pc: this.nextPc.value, hash: 0 }));
    this.targets.writes.drive(() =>
      this.training.value.map(({ valid, pc, instruction, nextPc, mispredicted }) => {
        const { branch, jump, pop } = controlOf(instruction);
        return {
          valid: valid && mispredicted && (jump ? !pop : branch && nextPc !== pc + 1),
          pc,
          hash: 0,
          item: nextPc,
        };
      }),
    );
  }

  override clock(): void {
    const { history, top, push, link } = this.upcoming.value;
    this.history.next = history;
    this.top.next = top;
    if (push) this.returns.next[top] = link;
  }

  private shifted(history: number, taken: boolean): number {
    return ((history << 1) | Number(taken)) & (2 ** this.sizes.history - 1);
  }
}
