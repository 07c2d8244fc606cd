import { describe, expect, test } from 'vitest';
import { Module, assert, bool, input, memory, output, reg, stat, struct, uint, vec } from '../../rtl/hdl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';

/** A module with one of everything, whose clock() is the test's. */
class State extends Module {
  readonly n = input(uint(4));
  readonly count = reg(uint(4), 9);
  readonly kept = reg(uint(4), 5, { reset: false });
  readonly slots = reg(vec(3, struct({ done: bool, id: uint(4) })));
  readonly words = memory(4, vec(2, uint(4)), [[1, 2]]);
  readonly events = stat();

  constructor(private readonly tick: (self: State) => void) {
    super();
  }

  override clock() {
    this.tick(this);
  }
}

const bench = (tick: (self: State) => void) => new TestBench(new State(tick));

describe('a register', () => {
  test('changes at the edge, to the last value written', () => {
    const seen: number[] = [];
    const b = bench((m) => {
      m.count.next = 1;
      m.count.next = m.count.value + 4;
      seen.push(m.count.value);
    }).run(3);
    expect(seen).toEqual([9, 13, 1]);
    expect(b.get('count')).toBe(5);
  });

  test('keeps the parts that are not written, and a value once read never changes', () => {
    const b = bench((m) => {
      m.slots.next[m.n.value] = { done: false, id: 7 };
      m.slots.next[m.n.value].done = true;
    });
    const before = b.get('slots');
    b.step({ n: 1 });
    expect(b.get('slots')).toEqual([0, 7, 0].map((id) => ({ done: id > 0, id })));
    expect(before).toEqual([0, 0, 0].map((id) => ({ done: false, id })));
  });

  test('cannot be changed through .value, nor read through .next', () => {
    expect(() => bench((m) => ((m.slots.value[0] as any).id = 1)).step()).toThrow('read only');
    expect(() => bench((m) => (m.count.next += 1)).step()).toThrow('count.next cannot be read');
  });

  test('names the part that a bad value was meant for', () => {
    const b = bench((m) => (m.slots.next[2] = { done: true, id: 0.5 }));
    expect(() => b.step()).toThrow(/slots\[2\]\.id/);
  });
});

describe('a memory', () => {
  test('reads what it held before the writes of the cycle, of which the last wins lane by lane', () => {
    const b = bench((m) => {
      m.words.write(0, [3, 4]);
      m.words.write(0, [5, 6], [false, true]);
      m.count.next = m.words.read(0)[1];
    });
    b.step();
    expect([b.get('count'), b.get('words[0]'), b.get('words[3]')]).toEqual([2, [3, 6], [0, 0]]);
  });

  test('refuses a write outside it', () => {
    expect(() => bench((m) => m.words.write(m.n.value, [0, 0])).step({ n: 4 })).toThrow('address 4 is outside words');
  });
});

test('reset leaves memories, counters and { reset: false } registers alone', () => {
  const b = bench((m) => {
    m.count.next = 0;
    m.kept.next = m.kept.value + 1;
    m.words.write(1, [8, 8]);
    m.events.add(3);
  });
  b.run(2).reset();
  expect([b.get('count'), b.get('kept'), b.get('words[1]'), b.stats.events]).toEqual([9, 7, [8, 8], 6]);
});

test('a failed assertion names the instance and the cycle, and the cycle has no effect', () => {
  class Parent extends Module {
    readonly children = [
      new State((m) => {
        m.count.next = m.count.value + 1;
        m.events.add();
        assert(m.count.value < 11, 'too many');
      }),
    ];
    readonly count = output(uint(4), () => this.children[0].count.value);
    override connect() {
      this.children[0].n.drive(() => 0);
    }
  }
  const b = new TestBench(new Parent());
  expect(() => b.run(5)).toThrow('cycle 2: assertion failed in children[0]: too many');
  expect([b.cycle, b.get('children[0].count'), b.stats['children[0].events']]).toEqual([2, 11, 2]);
});
