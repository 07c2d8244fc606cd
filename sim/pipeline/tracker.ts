// Works out each instruction's journey from the core's ports, a cycle at a time. It can begin in any cycle.
import type { CoreParams } from '../../rtl/core/config.js';
import { controlOf } from '../../rtl/core/isa.js';
import { Reason, Records } from '../../rtl/core/records.js';
import { Fate } from '../../rtl/reuse/core/notes.js';
import { Finding } from '../../rtl/reuse/instructions/group-test.js';
import { trivialResult } from '../../rtl/reuse/instructions/trivial.js';
import { hex } from '../riscv/memory-map.js';
import { Cause } from '../riscv/traps.js';
import { Front } from './front.js';
import { Journey, type Ending, type Shortcut } from './journey.js';
import type { Sample } from './ports.js';

/** An entry of the reorder buffer. Instructions that a trace drops share the fate of the entry before them. */
interface Held {
  readonly journey: Journey;
  readonly dropped: Journey[];
}

interface Thread {
  readonly front: Front;
  /** What was dispatched last. */
  youngest?: Held;
}

const byteAddress = (word: number): number => (word * 4) >>> 0;
const causeOf = (code: number): string => Cause[code]?.replace(/\B[A-Z]/g, ' $&').toLowerCase() ?? `cause ${code}`;

export class Tracker {
  /** Those fetched up to the last cycle, in that order. */
  readonly journeys: Journey[] = [];
  private readonly open = new Set<Journey>();
  private readonly records: Records;
  private readonly threads: Thread[];
  private readonly entries = new Map<number, Held>();
  /** Loads whose next result is a guess. */
  private readonly guessed = new Set<Journey>();
  private cycle = 0;

  constructor(
    private readonly params: CoreParams,
    private readonly lastCycle: number,
  ) {
    this.records = new Records(params);
    this.threads = Array.from({ length: this.records.threads }, () => ({ front: new Front(params.delayStages + 2) }));
  }

  /** Whether none of `journeys` is in flight. */
  get isIdle(): boolean {
    return this.open.size === 0;
  }

  /** The back of the pipeline comes first, so that an entry is given up before it is taken again. */
  observe(sample: Sample, cycle: number): void {
    this.cycle = cycle;
    this.execute(sample);
    this.commit(sample);
    const why = sample.squash.valid ? this.squash(sample) : '';
    if (sample.goes) this.dispatch(sample);
    this.threads.forEach(({ front }, thread) => {
      const begin = (pc: number, word: number): Journey => {
        const journey = new Journey(thread, sample.spaces[0]?.[thread] ?? 0, byteAddress(pc), word);
        if (cycle <= this.lastCycle) this.open.add(this.journeys[this.journeys.push(journey) - 1]);
        return journey;
      };
      for (const journey of front.step(sample.threads[thread], cycle, begin)) this.finish(journey, 'squashed', why);
    });
  }

  /** Ends whatever is still in flight. */
  close(): void {
    for (const journey of this.open) this.finish(journey, 'unfinished', 'Still in flight when the view ends');
  }

  private at(entry: number): Journey | undefined {
    return this.entries.get(entry)?.journey;
  }

  private finish(journey: Journey, ending: Ending, note?: string): void {
    journey.finish(ending, this.cycle);
    if (note) journey.notes.push(note);
    this.open.delete(journey);
  }

  private release(entry: number, ending: Ending, note?: string): void {
    const { journey, dropped } = this.entries.get(entry)!;
    this.finish(journey, ending, note);
    for (const each of dropped) this.finish(each, ending === 'retired' ? ending : 'squashed', note);
    this.entries.delete(entry);
  }

  private execute({ queues, results, buffer, skipping, guessing }: Sample): void {
    const { cycle } = this;
    for (const { valid, entry } of queues.flatMap(({ issued }) => [...issued])) {
      if (!valid) continue;
      this.at(entry)?.enter('Is', cycle);
      this.at(entry)?.enter('X', cycle + 1);
    }
    const spare = (entry: number, shortcut: Shortcut): void => {
      const journey = this.at(entry);
      if (journey) journey.shortcut = shortcut;
    };
    for (const { valid, entry } of buffer[0]?.late ?? []) if (valid) spare(entry, 'result');
    for (const { current, skipped } of skipping) {
      if (!skipped) continue;
      const isTrivial =
        this.params.trivial && trivialResult(current.job.funct3, current.values[0], current.values[1]).valid;
      spare(current.entry, isTrivial ? 'trivial' : 'result');
    }
    for (const { valid, entry } of results) {
      const journey = valid ? this.at(entry) : undefined;
      if (!journey) continue;
      const isSpared = journey.shortcut === 'result' || journey.shortcut === 'trivial';
      journey.enter(this.guessed.delete(journey) ? 'Vf' : isSpared ? 'Ru' : 'Dn', cycle + 1);
    }
    guessing[0]?.missing.forEach(({ entry }, port) => {
      const journey = guessing[0].guesses[port].valid ? this.at(entry) : undefined;
      if (!journey) return;
      journey.shortcut = 'guess';
      this.guessed.add(journey);
    });
  }

  private commit({ retired, writes }: Sample): void {
    retired.forEach(({ valid, trapped, rd, value }, lane) => {
      const { entry } = writes[lane];
      const journey = valid ? this.at(entry) : undefined;
      if (!journey) return;
      journey.enter('Cm', this.cycle);
      if (trapped) journey.blame = `trap: ${causeOf(value)}`;
      else if (rd !== 0) journey.result = { rd, value };
      this.release(entry, trapped ? 'trapped' : 'retired');
    });
  }

  /** Gives the reason, as a note for those that go. */
  private squash({ squash, recovery }: Sample): string {
    const culprit = this.at(recovery.entry);
    const blame = blameFor(recovery.reason, culprit);
    if (culprit) culprit.blame = blame;
    const why = `Squashed: ${blame}${culprit ? ` at ${hex(culprit.pc)}` : ''}`;
    for (const entry of this.entries.keys())
      if (this.records.discards(squash, entry)) this.release(entry, 'squashed', why);
    return why;
  }

  private dispatch(sample: Sample): void {
    sample.group.forEach((instruction, lane) => {
      if (!instruction.fetched.valid) return;
      const { pc, instruction: word } = instruction.fetched;
      const number = this.records.threadOf(instruction);
      const thread = this.threads[number];
      const journey = thread.front.take() ?? new Journey(number, 0, byteAddress(pc), word);
      if (journey.pc !== byteAddress(pc)) {
        const expected = `${hex(byteAddress(pc))} is renamed, but ${hex(journey.pc)} was fetched`;
        throw new Error(`the pipeline view has lost track in cycle ${this.cycle}: ${expected}`);
      }
      const { valid, entry } = sample.arrivals[lane];
      if (!valid) return this.drop(journey, thread);
      journey.entry = entry;
      this.entries.set(entry, (thread.youngest = { journey, dropped: [] }));
      this.noteShortcut(journey, sample, lane);

      const waiting = sample.queues.map(({ arriving }) => arriving[lane]).find((each) => each.valid);
      journey.enter(waiting ? 'Iq' : journey.shortcut ? 'Ru' : 'Dn', this.cycle + 1);
      for (const { ready, producer } of waiting?.operands ?? []) {
        const source = ready ? undefined : this.at(producer);
        if (source && !journey.producers.includes(source)) journey.producers.push(source);
      }
    });
  }

  private noteShortcut(journey: Journey, { rewritten, traces, buffer }: Sample, lane: number): void {
    const { fetched, shortcut } = rewritten[lane];
    const noted = traces[this.params.smt ? journey.thread : 0]?.[lane];
    const note = noted?.valid ? noted.note : undefined;
    if (note?.fate === Fate.Head && note.length > 1) journey.covers = note.length;
    if (note?.speculative) journey.notes.push('Inputs that were not ready were guessed');
    if (journey.covers > 0 || note?.fate === Fate.Joined) {
      journey.shortcut = 'trace';
      if (fetched.instruction !== journey.word)
        journey.notes.push("Fetched off the trace's path; it only lends its entry");
    } else if (shortcut[0]?.result) {
      journey.shortcut = !note?.fate && buffer[0]?.answers[lane]?.finding === Finding.Trivial ? 'trivial' : 'result';
    } else if (shortcut[0]?.address) {
      journey.shortcut = 'address';
    }
  }

  private drop(journey: Journey, { youngest }: Thread): void {
    journey.shortcut = 'trace';
    journey.notes.push('The trace needs no entry for it');
    journey.enter('Sk', this.cycle + 1);
    // The entries of a long trace may have retired before its tail reaches renaming.
    if (youngest?.journey.end === Infinity) youngest.dropped.push(journey);
    else
      this.finish(
        journey,
        youngest?.journey.ending === 'trapped' ? 'squashed' : (youngest?.journey.ending ?? 'unfinished'),
      );
  }
}

/** A serial instruction has retired by the time of its recovery, so there is no `culprit` then. */
function blameFor(reason: Reason, culprit: Journey | undefined): string {
  if (reason === Reason.Serial) return 'commit restarts the thread';
  if (reason === Reason.Ordering) return 'load read too early';
  if (reason === Reason.Speculation) return culprit?.shortcut ? 'wrong reuse' : 'thread gives way';
  if (culprit?.shortcut === 'guess') return 'wrong value';
  const { branch, jump } = controlOf(culprit?.word ?? 0);
  return culprit?.shortcut === 'trace' && !branch && !jump ? 'trace ends off the fetched path' : 'mispredicted';
}
