// An endless instruction stream that repeats itself often but not always. Its instructions are arbitrary functions of
// their operands, and its values come from a small palette of random words, so that they recur and yet use every bit.
import { zero } from '../../../rtl/hdl/index.js';
import { InstructionKind, Retired, StackAction } from '../../../rtl/reuse/records.js';
import { Random } from '../../bench/random.js';
import { several } from './samples.js';
import { bytesAt, type Step } from './steps.js';

const { Excluded, Alu, Upper, MulDiv, Branch, Jump, Memory } = InstructionKind;
const { None, Push, Pop, PopThenPush } = StackAction;

/** Mixes of instructions: ordinary, long straight runs, dense branches and dense accesses. */
const MIXES = [
  [Alu, Alu, Alu, Alu, Alu, Upper, MulDiv, Branch, Branch, Jump, Memory, Memory, Memory, Excluded],
  [Alu, Alu, Alu, Upper],
  [Alu, Branch, Branch, Branch],
  [Alu, Alu, Branch, Memory, Memory, Memory],
];

const PROGRAMS = 4;

interface ToyInstruction {
  readonly kind: InstructionKind;
  readonly sources: readonly number[];
  readonly destination: number;
  /** Decides, with the operands, all that it does. */
  readonly salt: number;
  readonly target: number;
  readonly stack: StackAction;
  readonly store: boolean;
  readonly size: number;
  /** It is a load or store that reaches a device. */
  readonly device: boolean;
}

interface ToyProgram {
  readonly base: number;
  readonly code: readonly ToyInstruction[];
  readonly palette: readonly number[];
  /** The words of memory that it uses. */
  readonly words: readonly number[];
}

function someProgram(random: Random, base: number): ToyProgram {
  const length = random.pick([4, 8, 16, 40]);
  const mix = random.pick([MIXES[0], ...MIXES]);
  const registers = [0, ...several(random.pick([1, 3, 6, 12]), () => random.between(1, 31))];
  const code = several(length, () => someInstruction(random, random.pick(mix), registers, length));
  code.push({ ...someInstruction(random, Jump, [0], 1), stack: random.pick([None, None, Pop]) });
  const row = random.below(2 ** 29);
  return {
    base,
    code,
    palette: several(random.pick([1, 2, 2, 3, 6]), () => random.word()),
    // A stride of a power of two crowds them into one set.
    words: several(random.pick([1, 3, 8]), () => row + (random.below(8) << random.pick([0, 12]))),
  };
}

function someInstruction(random: Random, kind: InstructionKind, registers: number[], length: number): ToyInstruction {
  const store = kind === Memory && random.chance(0.4);
  const reads = kind === Upper ? 0 : kind === Jump || (kind === Memory && !store) ? 1 : 2;
  return {
    kind,
    sources: [0, 1].map((i) => (i < reads ? random.pick(registers) : 0)),
    destination: store || kind === Branch ? 0 : random.pick(registers),
    salt: random.word(),
    target: random.below(length),
    stack: kind === Jump ? random.pick([None, Push, Pop, PopThenPush]) : None,
    store,
    size: random.pick([1, 2, 4, 4]),
    device: random.chance(0.08),
  };
}

/** Choices that are the same whenever these words are. */
function choicesFor(...words: number[]): Random {
  return words.reduce((choices, word) => new Random(choices.word() ^ word), new Random(0));
}

class ToyMachine {
  private readonly registers = new Array<number>(32).fill(0);
  private readonly memory = new Map<number, number>();
  private index = 0;

  constructor(
    private readonly random: Random,
    private program: ToyProgram,
  ) {}

  /** Changes to another program, or to another place in this one, as a trap does. */
  jumpTo(program: ToyProgram): Step {
    const pc = this.program.base + this.index;
    this.program = program;
    this.index = this.random.below(program.code.length);
    return { retired: { ...zero(Retired), valid: true, pc, nextPc: program.base + this.index }, event: true };
  }

  /** Starts afresh, which keeps the memory from growing without end. Only a flush hides that from Memo_Table_L. */
  reload(program: ToyProgram): Step {
    this.memory.clear();
    return { ...this.jumpTo(program), flushes: true };
  }

  foreignWrite(): Step {
    const { words, palette } = this.program;
    const foreignWord = this.random.pick(words);
    this.memory.set(foreignWord, this.random.pick(palette));
    return { ...this.jumpTo(this.program), foreignWord };
  }

  execute(): Step {
    const { base, code, palette } = this.program;
    const instruction = code[this.index];
    const { kind, destination, salt, target, stack } = instruction;
    const sources = instruction.sources.map((register) => ({ register, value: this.registers[register] }));
    const choices = choicesFor(salt, sources[0].value, sources[1].value);
    const taken = kind === Branch && choices.chance(0.3);
    const pc = base + this.index;
    this.index = taken || kind === Jump ? target : this.index + 1;

    const retired = { ...zero(Retired), valid: true, kind, pc, nextPc: base + this.index, sources, taken, stack };
    const { value, silent } =
      kind === Memory
        ? this.access(instruction, retired)
        : { value: kind === Jump ? (pc + 1) * 4 : (kind === Excluded ? this.random : choices).pick(palette) };
    if (destination !== 0) this.registers[destination] = value;
    retired.result = { register: destination, value: this.registers[destination] };
    return { retired, silent };
  }

  private access(instruction: ToyInstruction, retired: Step['retired']): { value: number; silent?: boolean } {
    const { salt, store, size, device } = instruction;
    const { words, palette } = this.program;
    const choices = choicesFor(salt, retired.sources[0].value);
    const word = choices.pick(words) + (device ? 2 ** 29 : 0);
    retired.offset = choices.below(4 / size) * size;
    retired.access = { store, word, bytes: 0, data: 0 };
    if (device) return { value: this.random.pick(palette) };

    const lanes = (2 ** (8 * size) - 1) << (8 * retired.offset);
    const before = this.wordAt(word);
    const data = ((store ? retired.sources[1].value << (8 * retired.offset) : before) & lanes) >>> 0;
    const after = ((before & ~lanes) | data) >>> 0;
    this.memory.set(word, after);
    retired.access = { store, word, bytes: bytesAt(retired.offset, size), data };
    return { value: choicesFor(salt, data).pick(palette), silent: store && before === after };
  }

  private wordAt(word: number): number {
    return this.memory.get(word) ?? 0;
  }
}

/** `flushEvery` is the mean number of instructions between changes of code, each of which comes with a flush. */
export function* toySteps(random: Random, flushEvery: number): Generator<Step, never> {
  // Each program has a region of its own. Most start at its start, and so compete for the same sets.
  const somewhereIn = (region: number): number =>
    (random.below(2 ** 11) * PROGRAMS + region) * 2 ** 17 + random.pick([0, 0, random.below(2 ** 16)]);
  const programs = Array.from({ length: PROGRAMS }, (_, region) => someProgram(random, somewhereIn(region)));
  const machine = new ToyMachine(random, programs[0]);
  for (let running = 0; ; running = random.below(PROGRAMS)) {
    yield machine.jumpTo(programs[running]);
    for (let left = random.between(20, 300); left > 0; left--) {
      if (random.chance(1 / flushEvery)) {
        // New code in the old place makes a trace that outlives the flush go wrong.
        programs.forEach(({ base }, i) => (programs[i] = someProgram(random, i === running ? base : somewhereIn(i))));
        yield machine.reload(programs[running]);
      }
      if (random.chance(0.01)) yield random.chance(0.5) ? machine.foreignWrite() : machine.jumpTo(programs[running]);
      yield machine.execute();
    }
  }
}
