// Lets the core run ahead of the lock-step check. To alternate in each cycle would empty the processor's caches.
import type { CompiledModel, Tape } from '../compiled/model.js';
import { byName, type Column, type Layout, type Tree } from '../run/frames.js';
import { readerOf } from '../stimulus/accessors.js';
import type { Bench } from './bench.js';
import type { Assisted, Retired, Stored } from './ports.js';

/** The most cycles that the check may lag. */
export const BATCH = 256;

/** A port of the core, as a frame holds it. */
class Port<T> {
  /** The offset of that field. */
  readonly valid: number;
  readonly read: (frame: Uint32Array) => T;

  constructor(private readonly tree: Tree) {
    this.valid = this.offsetOf('valid');
    this.read = readerOf(tree) as typeof this.read;
  }

  protected offsetOf(field: string): number {
    return (this.tree as Map<string, Column>).get(field)!.offset;
  }
}

class Lane extends Port<Retired> {
  readonly pc = this.offsetOf('pc');
  readonly instruction = this.offsetOf('instruction');
  readonly rd = this.offsetOf('rd');
  readonly value = this.offsetOf('value');
  readonly trapped = this.offsetOf('trapped');
  readonly reused = this.offsetOf('reused');
  readonly length = this.offsetOf('length');
}

export class Backlog {
  private readonly tape: Tape;
  private readonly frames: readonly Uint32Array[];
  /** All the frames, as signed numbers, which V8 need not box. */
  private readonly words: Int32Array;
  private readonly lanes: readonly Lane[];
  private readonly stored: Port<Stored>;
  private readonly assisted: Port<Assisted> | undefined;

  /** It replaces the model's memory. */
  constructor(
    private readonly model: CompiledModel,
    private readonly bench: Bench,
    outputs: Layout,
  ) {
    const { length } = outputs;
    this.tape = model.newTape(BATCH, true);
    const { buffer } = model.words;
    this.words = new Int32Array(buffer, this.tape.outputs, BATCH * length);
    this.frames = Array.from(
      { length: BATCH },
      (_, i) => new Uint32Array(buffer, this.tape.outputs + 4 * i * length, length),
    );
    const ports = byName(outputs);
    this.lanes = (ports.get('retired') as Tree[]).map((tree) => new Lane(tree));
    this.stored = new Port(ports.get('stored')!);
    this.assisted = ports.has('assisted') ? new Port(ports.get('assisted')!) : undefined;
  }

  /** As the model's `hold`, for at most `BATCH` cycles. The bench is then shown what it has missed. */
  hold(cycles: number, wake: readonly Column[]): number {
    const { model, bench } = this;
    const [first, start] = [bench.cycle, model.cycle];
    try {
      return model.hold(cycles, wake, this.tape);
    } finally {
      // Also after a failed assertion, since a difference that came before it is the better clue.
      this.show(first, model.cycle - start);
    }
  }

  private show(first: number, cycles: number): void {
    const { bench, words, frames, lanes, stored, assisted } = this;
    const { length } = frames[0];
    let takesPlain = bench.takesPlain;
    for (let i = 0, at = 0; i < cycles; i++, at += length) {
      if (assisted && words[at + assisted.valid] !== 0) {
        bench.cycle = first + i;
        bench.checker!.assisted(assisted.read(frames[i]));
      }
      for (let n = 0; n < lanes.length && words[at + lanes[n].valid] !== 0; n++) {
        if (takesPlain && this.showPlain(lanes[n], at, first + i)) continue;
        bench.cycle = first + i;
        bench.retired(lanes[n].read(frames[i]));
        takesPlain = bench.takesPlain;
      }
      if (words[at + stored.valid] === 0) continue;
      bench.cycle = first + i;
      bench.checker!.stored(stored.read(frames[i]));
    }
    bench.cycle = first + cycles;
  }

  private showPlain({ pc, instruction, rd, value, trapped, reused, length }: Lane, at: number, cycle: number): boolean {
    const { words } = this;
    if (words[at + trapped] !== 0 || words[at + reused] !== 0 || words[at + length] !== 1) return false;
    return this.bench.retiredPlainly(words[at + pc], words[at + instruction], words[at + rd], words[at + value], cycle);
  }
}
