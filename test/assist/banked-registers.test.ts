import { describe, expect, test } from 'vitest';
import { BankedRegisters, type BankedRegistersParams } from '../../rtl/assist/banked-registers.js';
import { Random } from '../../sim/bench/random.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import { traffic } from '../../sim/traffic/banked-registers.js';

const [S1, T3] = [9, 28];

function registers(params: Partial<BankedRegistersParams> = {}) {
  const bench = new TestBench(new BankedRegisters(params));
  return {
    bench,
    read: (context: number, index: number, frame = 0) =>
      bench.set({ reads: [{ frame, context, index }] }).outputs.data[0],
    /** Gives whether the write was a violation. */
    write(context: number, index: number, data: number, frame = 0) {
      const { violation } = bench.step({ writes: [{ valid: true, frame, context, index, data }] });
      bench.set({ writes: [{ valid: false }] });
      return violation[0];
    },
    restartFirst() {
      bench.step({ start: [true] });
      bench.set({ start: [false] });
    },
  };
}

describe('vectors', () => {
  test("a handler's addi t3,s1,1 is private, and its li s1,0 is a violation", () => {
    const { read, write, restartFirst } = registers();
    write(0, T3, 7);
    write(0, S1, 9);
    expect(write(1, T3, read(1, S1) + 1)).toBe(false);
    expect([read(0, T3), read(1, T3), read(2, T3)]).toEqual([7, 10, 0]);
    expect(write(1, S1, 0)).toBe(true);
    expect([read(0, S1), read(1, S1)]).toEqual([9, 9]);
    restartFirst();
    expect(read(1, T3)).toBe(0);
  });

  test('a write to x0, which every prefetch is, is no violation', () => {
    const { read, write } = registers();
    expect([write(1, 0, 5), write(0, 0, 5), read(0, 0), read(1, 0)]).toEqual([false, false, 0, 0]);
  });

  test("with 31 private registers, a handler sees the main thread's value until it writes its own", () => {
    const { read, write, restartFirst } = registers({ privateRegisters: 31 });
    write(0, S1, 9);
    write(0, T3, 7);
    expect([read(1, S1), read(1, T3)]).toEqual([9, 0]);
    expect(write(1, S1, 4)).toBe(false);
    expect([read(0, S1), read(1, S1), read(2, S1)]).toEqual([9, 4, 9]);
    restartFirst();
    expect(read(1, S1)).toBe(9);
  });

  test('a writable shared register changes in the frame that the handler shares, and in no other', () => {
    const { read, write } = registers({ sharedWritable: true, frames: 3 });
    expect(write(1, S1, 4, 2)).toBe(false);
    expect([0, 1, 2].map((frame) => read(0, S1, frame))).toEqual([0, 0, 4]);
  });
});

test('with one frame and no nanothreads, its only state is a bank for each write port, and their table', () => {
  const { parts } = registers({ nanothreads: 0 }).bench.engine;
  const state = parts.filter((part) => ['Memory', 'Register'].includes(part.constructor.name));
  expect(state.map(({ path }) => path)).toEqual(['shared.banks[0]', 'shared.banks[1]', 'shared.newest']);
});

test('misuse and bad parameters are reported', () => {
  expect(() => registers({ frames: 3 }).write(0, 1, 1, 3)).toThrow('a write names a frame that does not exist');
  expect(() => registers({ nanothreads: 2 }).write(3, T3, 1)).toThrow('a write names a context that does not exist');
  const starting = registers();
  starting.bench.set({ start: [true] });
  expect(() => starting.write(1, T3, 1)).toThrow('a nanothread writes in the cycle in which it starts');
  expect(() => registers({ privateRegisters: 31, sharedWritable: true })).toThrow('cannot be combined');
  expect(() => registers({ privateRegisters: 8 as 4 })).toThrow('privateRegisters of BankedRegisters is out of range');
});

test.each<Partial<BankedRegistersParams>>([
  {},
  { nanothreads: 0, readPorts: 1, writePorts: 1 },
  { nanothreads: 0, frames: 5, writePorts: 3 },
  { nanothreads: 7, privateRegisters: 31, readPorts: 3, writePorts: 4 },
  { nanothreads: 1, privateRegisters: 31, frames: 2 },
  { nanothreads: 5, sharedWritable: true, frames: 3, readPorts: 5, writePorts: 3 },
])('agrees with a naive model on its traffic, which reaches every counter: %o', (overrides) => {
  const { bench } = registers(overrides);
  const { params } = bench.top;
  const frames = Array.from({ length: params.frames }, () => new Array(32).fill(0));
  const freshBank = () => new Map([28, 29, 30, 31].map((index) => [index, 0]));
  const banks = [new Map<number, number>(), ...Array.from({ length: params.nanothreads }, freshBank)];
  const counts = { sharedWrites: 0, privateWrites: 0, violations: 0, starts: 0 };

  function write({ valid, frame, context, index, data }: any) {
    if (!valid || index === 0) return false;
    if (context > 0 && (banks[context].has(index) || params.privateRegisters === 31)) {
      banks[context].set(index, data);
      counts.privateWrites++;
    } else if (context === 0 || params.sharedWritable) {
      frames[frame][index] = data;
      counts.sharedWrites++;
    } else {
      counts.violations++;
      return true;
    }
    return false;
  }

  const session = traffic(params, new Random(2));
  let inputs = session.next().value as any;
  while (bench.cycle < 2000) {
    const data = inputs.reads.map(
      ({ frame, context, index }: any) => banks[context].get(index) ?? frames[frame][index],
    );
    const outputs = bench.step(inputs);
    expect(outputs, `cycle ${bench.cycle - 1}`).toEqual({ data, violation: inputs.writes.map(write) });
    inputs.start.forEach((starts: boolean, i: number) => {
      if (starts) banks[i + 1] = freshBank();
      counts.starts += Number(starts);
    });
    inputs = session.next(outputs).value;
  }
  expect(bench.stats).toEqual(counts);
  const assisted = params.nanothreads > 0;
  expect(Object.values(counts).map((total) => total > 20)).toEqual([
    true,
    assisted,
    assisted && params.privateRegisters === 4 && !params.sharedWritable,
    assisted,
  ]);
});
