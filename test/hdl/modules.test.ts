import { describe, expect, test } from 'vitest';
import { Module, bool, input, output, reg, struct, uint, vec, wire, type Signal } from '../../rtl/hdl/index.js';
import { TestBench } from '../../sim/bench/test-bench.js';

class Adder extends Module<{ step: number }> {
  static readonly defaults = { step: 1 };
  static readonly parameterRules = { step: { min: 1, max: 8, powerOfTwo: true } };
  readonly x = input(uint(8));
  readonly y = output(uint(8), () => this.x.value + this.params.step);
}

describe('a wire', () => {
  test('is computed only when it is read, and once until something changes', () => {
    let calls = 0;
    class Lazy extends Module {
      readonly wanted = input(bool);
      private readonly costly = wire(uint(4), () => (calls++, 3));
      readonly y = output(uint(4), () => (this.wanted.value ? this.costly.value + this.costly.value : 0));
    }
    const bench = new TestBench(new Lazy());
    expect([bench.step().y, calls]).toEqual([0, 0]);
    expect([bench.step({ wanted: true }).y, calls]).toEqual([6, 1]);
  });

  test('cannot depend on itself, or assign a register', () => {
    class Faulty extends Module {
      readonly r = reg(bool);
      readonly loop: Signal<boolean> = wire(bool, () => !this.loop.value);
      readonly meddler = wire(bool, () => (this.r.next = true));
    }
    const bench = new TestBench(new Faulty());
    expect(() => bench.get('loop')).toThrow('loop is on a combinational loop');
    expect(() => bench.get('meddler')).toThrow('clock()');
  });
});

describe('children', () => {
  class Chain extends Module {
    readonly x = input(uint(8));
    readonly stages = { first: new Adder(), rest: [new Adder({ step: 4 }), undefined] };
    readonly y = output(uint(8), () => this.stages.rest[0]!.y.value);
    constructor(private readonly wiring: (first: Adder, second: Adder, self: Chain) => void) {
      super();
    }
    override connect() {
      this.wiring(this.stages.first, this.stages.rest[0]!, this);
    }
  }

  test('are found in arrays and objects, and driven by signals or functions', () => {
    const bench = new TestBench(
      new Chain((first, second, self) => {
        first.x.drive(self.x);
        second.x.drive(() => first.y.value * 2);
      }),
    );
    expect(bench.step({ x: 10 }).y).toBe(26);
    expect(bench.get('stages.rest[0].x')).toBe(22);
  });

  test.each<[string, Chain['wiring']]>([
    ['nothing drives the input stages.rest[0].x', (first) => first.x.drive(() => 0)],
    ['stages.first.x is driven twice', (first) => [0, 1].forEach((n) => first.x.drive(() => n))],
    ['must be driven by a signal or a function', (first) => first.x.drive(3 as any)],
    ["may be driven only in the connect() of its module's parent", (_, __, self) => self.x.drive(() => 0)],
  ])('are refused with: %s', (message, wiring) => {
    expect(() => new TestBench(new Chain(wiring))).toThrow(message);
  });
});

test('parameters are the defaults with the overrides, within their rules', () => {
  expect([new Adder().params, new Adder({ step: undefined }).params, new Adder({ step: 2 }).params]).toEqual(
    [1, 1, 2].map((step) => ({ step })),
  );
  expect(() => new Adder({ step: 3 })).toThrow('parameter step of Adder is out of range: 3');
});

test('a design that is far too large is refused while it is being built', () => {
  class Huge extends Module {
    readonly cells = Array.from({ length: 1e9 }, () => reg(bool));
  }
  expect(() => new Huge()).toThrow('the size limit');
});

describe('the test bench', () => {
  class Echo extends Module {
    readonly job = input(struct({ id: uint(4), lanes: vec(2, bool) }));
    readonly echo = output(this.job.shape, () => this.job.value);
  }

  test('holds whatever is left out', () => {
    const bench = new TestBench(new Echo()).set({ job: { id: 3, lanes: [true] } });
    expect(bench.step({ job: { lanes: [undefined, true] } }).echo).toEqual({ id: 3, lanes: [true, true] });
  });

  test('refuses a value that would wrap and a name that is unknown, and then applies nothing', () => {
    const bench = new TestBench(new Echo());
    expect(() => bench.set({ job: { lanes: [true], id: 16 } })).toThrow('16 does not fit the input job.id');
    expect(() => bench.set({ jobs: {} } as any)).toThrow(
      expect.objectContaining({ cure: expect.stringContaining('job') }),
    );
    expect(() => bench.get('echo.ids')).toThrow(expect.objectContaining({ cure: expect.stringContaining('echo.id') }));
    expect(bench.outputs.echo).toEqual({ id: 0, lanes: [false, false] });
  });

  test('runs a module once', () => {
    const top = new Echo();
    new TestBench(top).step();
    expect(() => new TestBench(top)).toThrow('already being simulated');
  });
});
