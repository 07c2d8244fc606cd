// Records for the tables and stages, drawn from small pools so that they meet again.
import { zero, type Value } from '../../../rtl/hdl/index.js';
import type { TraceFormat } from '../../../rtl/reuse/config.js';
import {
  InstructionKind,
  StackAction,
  traceShape,
  type Access,
  type Instance,
  type Trace,
  type WordBytes,
} from '../../../rtl/reuse/records.js';
import type { Random } from '../../bench/random.js';

const { Alu, Upper, MulDiv, Branch, Jump, Memory } = InstructionKind;
const { None, Push, Pop, PopThenPush } = StackAction;

/** The bytes of a word that an aligned load or store can move. */
const BYTE_MASKS = [1, 2, 4, 8, 3, 12, 15, 15];

export function several<T>(count: number, make: (i: number) => T): T[] {
  return Array.from({ length: count }, (_, i) => make(i));
}

/** Word addresses that fall in a few neighbouring sets of any table: `rows` of them in each of `columns`. */
export function crowdedWords(random: Random, rows: number, columns: number): number[] {
  const first = random.below(2 ** 16);
  return several(rows, () => random.below(2 ** 13) * 2 ** 17 + first).flatMap((row) =>
    several(columns, (i) => row + i),
  );
}

/** A flush costs a cycle for each set, so a larger table has longer between them. Some come during the last one. */
export function someFlush(random: Random, sets: number, busy: boolean): boolean {
  return random.chance(busy ? 0.2 / sets : 1 / (200 + 6 * sets));
}

export function someBytes(random: Random, word: number, contents: number): Value<typeof WordBytes> {
  const bytes = random.pick(BYTE_MASKS);
  const lanes = [0, 1, 2, 3].reduce((mask, lane) => (bytes & (1 << lane) ? mask | (0xff << (8 * lane)) : mask), 0);
  return { word, bytes, data: (contents & lanes) >>> 0 };
}

export function someInstance(random: Random, pc: number, values: readonly number[]): Value<typeof Instance> {
  const kind = random.pick([Alu, Upper, MulDiv, Branch, Jump, Memory]);
  return {
    pc,
    operands: [random.pick(values), random.pick(values)],
    result: random.word(),
    kind,
    taken: kind === Branch && random.chance(0.5),
    stack: kind === Jump ? random.pick([None, Push, Pop, PopThenPush]) : None,
  };
}

/** Its inputs have `values`. Its loads and stores, if it has any, come from `someAccess`. */
export function someTrace(
  random: Random,
  format: TraceFormat,
  pc: number,
  values: readonly number[],
  someAccess = (): Value<typeof WordBytes> => someBytes(random, random.below(2 ** 30), random.pick(values)),
): Trace {
  const trace = zero(traceShape(format));
  const fill = <T>(slots: T[], make: () => T): void => {
    for (let i = random.between(0, slots.length) - 1; i >= 0; i--) slots[i] = make();
  };
  fill(trace.inputs, () => ({ register: random.between(1, 31), value: random.pick(values) }));
  fill(trace.outputs, () => ({ register: random.between(1, 31), value: random.word() }));
  fill(trace.accesses, () => ({ ...someAccess(), store: random.chance(0.3) }));
  const length = random.pick([1, 2, 2, random.between(1, format.maxLength)]);
  const branches = random.between(0, format.branches);
  return {
    ...trace,
    pc,
    nextPc: random.below(2 ** 30),
    length,
    branches,
    taken: random.below(2 ** branches),
    stack: random.pick([None, None, Push, Pop, PopThenPush]),
    addressOnly: length === 1 && random.chance(0.3),
  };
}

/** A few words of memory, which crowd into two sets and take one of two values. */
export class SmallMemory {
  private readonly words: readonly number[];
  private readonly values: readonly number[];
  private readonly contents = new Map<number, number>();

  constructor(
    private readonly random: Random,
    ways: number,
  ) {
    this.words = crowdedWords(random, random.pick([1, ways, ways + 2]), 2);
    this.values = several(2, () => random.word());
  }

  /** Bytes that memory may well hold. */
  guess(): Value<typeof WordBytes> {
    const word = this.random.pick(this.words);
    return someBytes(this.random, word, this.random.chance(0.6) ? this.at(word) : this.random.pick(this.values));
  }

  /** A load, a store, or a store of no bytes, which tells of a write whose data is not known. */
  access(): Value<typeof Access> {
    const { random } = this;
    const word = random.pick(this.words);
    if (random.chance(0.7)) return { store: false, ...someBytes(random, word, this.at(word)) };
    if (random.chance(0.2)) {
      this.contents.set(word, random.pick(this.values));
      return { store: true, word, bytes: 0, data: 0 };
    }
    const { bytes, data: lanes } = someBytes(random, word, -1);
    const data = (random.pick(this.values) & lanes) >>> 0;
    this.contents.set(word, (this.at(word) & ~lanes) | data);
    return { store: true, word, bytes, data };
  }

  private at(word: number): number {
    return this.contents.get(word) ?? this.values[0];
  }
}
