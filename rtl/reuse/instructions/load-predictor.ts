import { addressSpaces, type CoreParams } from '../../core/config.js';
import { RAM_WORDS, WordAddress } from '../../core/memory/ports.js';
import { Reason, Records, Word, holds } from '../../core/records.js';
import {
  Module,
  bitsFor,
  bool,
  input,
  memory,
  output,
  reg,
  stat,
  struct,
  uint,
  vec,
  wire,
  type Value,
} from '../../hdl/index.js';
import { BankedTable } from '../../lib/banked-table.js';
import { indices } from '../../lib/masks.js';
import { committedShape } from './facts.js';
import { LOAD_PREDICTION_RULES } from './options.js';
import { Known } from './trivial.js';

/** Odd, so that programs which are linked alike take different entries. */
const SPACE_STRIDE = 0x2b5;

/**
 * The load value prediction table of Gellert and others. A load that misses the first-level cache, and whose last
 * misses gave the same value, hands that value on at once. It cannot commit until it has been performed after all.
 *
 * Latency: a guess takes the load's own result bus, in the cycle that a hit would have had.
 * Flush: a wrong guess is a misprediction: the load stays, with its true value, and all that follows it goes.
 */
export class LoadPredictor extends Module<CoreParams> {
  static readonly parameterRules = LOAD_PREDICTION_RULES;

  private readonly records = new Records(this.params);
  private readonly options = this.params.lvp!;
  private readonly ports = indices(this.params.memoryPorts);
  /** A PC within RAM, below its address space. */
  private readonly Key = uint(bitsFor(RAM_WORDS * (this.params.smt ? addressSpaces(this.params) : 1) - 1));
  private readonly Entry = struct({
    tag: uint(this.Key.width - Math.log2(this.options.entries)),
    counter: uint(bitsFor(this.options.confidenceMax)),
    value: Word,
  });

  /** The loads that the cache is being asked for, and a cycle later whether each has missed. */
  readonly asking = input(vec(this.ports.length, struct({ valid: bool, pc: WordAddress, space: this.records.Thread })));
  readonly missing = input(vec(this.ports.length, this.records.Place));
  /** The buses of the memory ports. */
  readonly results = input(vec(this.ports.length, this.records.Result));
  readonly arriving = input(vec(this.params.width, this.records.Place));
  readonly committed = input(vec(this.params.width, committedShape(this.records)));
  /** Of the thread that commits. */
  readonly space = input(this.records.Thread);

  private readonly table = new BankedTable<Value<typeof this.Entry>>({
    sets: this.options.entries,
    ways: 1,
    banks: this.params.width,
    readers: this.ports.length,
    writers: this.params.width,
    Entry: this.Entry,
    same: (held, offered) => held.tag === offered.tag,
    merge: (held, offered) => {
      const { confidenceMax, confidencePenalty } = this.options;
      const counter = held.counter + (held.value === offered.value ? 1 : -confidencePenalty);
      return { ...offered, counter: Math.min(Math.max(counter, 0), confidenceMax) };
    },
  });
  private readonly asked = reg(this.asking.shape);
  /** For each port, the load that is on its bus. */
  private readonly finishing = reg(vec(this.ports.length, struct({ guessed: bool, pc: WordAddress })));
  private readonly open = reg(this.records.Entries);
  private readonly notes = memory(this.params.window, struct({ critical: bool, guessed: bool }));
  private readonly guessedValues = memory(this.params.window, Word);

  /** Loads that missed and have committed, and those among them that were guessed. */
  private readonly critical = stat();
  private readonly right = stat();
  private readonly wrong = stat();
  /** This counts the wrong path too. */
  private readonly flushes = stat();

  /** The entries whose results are guesses. */
  readonly unverified = output(this.records.Entries, () => this.open.value);

  readonly guesses = output(vec(this.ports.length, Known), () =>
    this.missing.value.map(({ valid, entry }, port) => {
      const [found] = this.table.found[port].value;
      const { pc, space } = this.asked.value[port];
      const { tag, counter, value } = found.entry;
      const isTrusted = found.valid && tag === this.tagOf(pc, space) && counter >= this.options.confidenceThreshold;
      return { valid: valid && isTrusted && !holds(this.open.value, entry), value };
    }),
  );

  /** The ports whose buses have the true value of a load that was guessed. */
  private readonly verifying = wire(vec(this.ports.length, bool), () =>
    this.results.value.map(
      ({ valid, entry }, port) => valid && !this.finishing.value[port].guessed && holds(this.open.value, entry),
    ),
  );

  readonly complaints = this.ports.map((port) =>
    output(this.records.Complaint, () => {
      const { entry, value } = this.results.value[port];
      const valid = this.verifying.value[port] && value !== this.guessedValues.read(entry);
      return { valid, entry, reason: Reason.Misprediction, pc: this.finishing.value[port].pc + 1 };
    }),
  );

  override connect(): void {
    this.table.reads.forEach((read, port) =>
      read.drive(() => {
        const { valid, pc, space } = this.asking.value[port];
        return { enable: valid, set: this.setOf(pc, space) };
      }),
    );
    this.table.writes.forEach((write, lane) =>
      write.drive(() => {
        const { valid, entry, pc, value } = this.committed.value[lane];
        return {
          valid: valid && this.notes.read(entry).critical,
          set: this.setOf(pc, this.space.value),
          entry: { tag: this.tagOf(pc, this.space.value), counter: 0, value },
        };
      }),
    );
  }

  override clock(): void {
    const open = [...this.open.value];
    this.asked.next = this.asking.value;
    for (const port of this.ports) {
      const { valid: missed, entry } = this.missing.value[port];
      const { valid: guessed, value } = this.guesses.value[port];
      this.finishing.next[port] = { guessed, pc: this.asked.value[port].pc };
      if (missed) this.notes.write(entry, { critical: true, guessed: guessed || holds(this.open.value, entry) });
      if (guessed) {
        this.guessedValues.write(entry, value);
        open[entry >>> 5] |= 1 << entry;
      }
      const verified = this.results.value[port].entry;
      if (this.verifying.value[port]) open[verified >>> 5] &= ~(1 << verified);
      if (this.complaints[port].value.valid) this.flushes.add();
    }
    for (const { valid, entry } of this.arriving.value) {
      if (!valid) continue;
      this.notes.write(entry, { critical: false, guessed: false });
      open[entry >>> 5] &= ~(1 << entry);
    }
    this.open.next = open;

    for (const { valid, entry, value } of this.committed.value) {
      if (!valid) continue;
      const { critical, guessed } = this.notes.read(entry);
      if (critical) this.critical.add();
      if (guessed) (value === this.guessedValues.read(entry) ? this.right : this.wrong).add();
    }
  }

  private setOf(pc: number, space: number): number {
    return (pc + space * SPACE_STRIDE) % this.options.entries;
  }

  private tagOf(pc: number, space: number): number {
    return ((pc % RAM_WORDS) + space * RAM_WORDS) >>> Math.log2(this.options.entries);
  }
}
