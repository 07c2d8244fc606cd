// The functions for numbers of over 64 bits. Those live in memory, as 32-bit limbs of two's complement, lowest first.
import type { Callable, FunctionBuilder, ModuleBuilder, ValueType } from '../wasm/encoder.js';

export type Limbwise = 'add' | 'sub' | 'and' | 'or' | 'xor';

const words = (count: number): ValueType[] => new Array<ValueType>(count).fill('i32');

/** Runs `body` with `at` stepping through the offsets of limbs, while it is below what `end` pushes. */
function forEachLimb(f: FunctionBuilder, end: () => void, body: (at: number) => void): void {
  const at = f.local('i32');
  f.i32(0).set(at);
  f.loop((again) => {
    body(at);
    f.get(at).i32(4).op('i32.add').tee(at);
    end();
    f.op('i32.lt_u').brIf(again);
  });
}

const sum = (f: FunctionBuilder, a: number, b: number): FunctionBuilder => f.get(a).get(b).op('i32.add');

/** Sizes are in bytes. Each function is written when it is first asked for. */
export class WideLibrary {
  /** Takes what `Host.divide` does. */
  readonly divide: Callable;
  private readonly written = new Map<string, Callable>();

  constructor(private readonly module: ModuleBuilder) {
    this.divide = module.importFunction('host', 'divide', { params: words(5) });
  }

  /** Takes the result, two operands and their size. */
  limbwise(op: Limbwise): Callable {
    return this.once(op, 4, [], (f, [result, a, b, size]) => {
      const carry = f.local('i64');
      forEachLimb(
        f,
        () => f.get(size),
        (at) => {
          sum(f, result, at);
          sum(f, a, at).access('i64.load32_u');
          sum(f, b, at).access('i64.load32_u').op(`i64.${op}`);
          if (op === 'add' || op === 'sub') f.get(carry).i64(32).op('i64.shr_s').op('i64.add').tee(carry);
          f.access('i64.store32');
        },
      );
    });
  }

  /** Takes the result, two operands and their size. */
  multiply(): Callable {
    return this.once('multiply', 4, [], (f, [result, a, b, size]) => {
      const [carry, target] = [f.local('i64'), f.local('i32')];
      f.get(result).i32(0).get(size).fillMemory();
      forEachLimb(
        f,
        () => f.get(size),
        (i) => {
          f.i64(0).set(carry);
          forEachLimb(
            f,
            () => f.get(size).get(i).op('i32.sub'),
            (j) => {
              sum(f, result, i).get(j).op('i32.add').tee(target);
              sum(f, a, i).access('i64.load32_u');
              sum(f, b, j).access('i64.load32_u').op('i64.mul');
              f.get(target).access('i64.load32_u').op('i64.add');
              f.get(carry).i64(32).op('i64.shr_u').op('i64.add').tee(carry).access('i64.store32');
            },
          );
        },
      );
    });
  }

  /**
   * Shifts right, or left for a negative count. Takes the result and its size, the operand and its size, the limb
   * that stands for all above the operand, and the count.
   */
  shift(): Callable {
    return this.once('shift', 6, [], (f, [result, size, source, sourceSize, above, count]) => {
      const from = f.local('i32');
      const limb = (): void => {
        f.get(from).get(sourceSize).op('i32.lt_u');
        f.if(
          () => sum(f, source, from).access('i32.load'),
          () => f.i32(0).get(above).get(from).i32(0).op('i32.lt_s').op('select'),
          'i32',
        );
        f.op('i64.extend_i32_u');
      };
      f.get(count).i32(5).op('i32.shr_s').i32(2).op('i32.shl').set(from);
      forEachLimb(
        f,
        () => f.get(size),
        (at) => {
          sum(f, result, at);
          limb();
          f.get(from).i32(4).op('i32.add').set(from);
          limb();
          f.i64(32).op('i64.shl').op('i64.or');
          f.get(count).i32(31).op('i32.and').op('i64.extend_i32_u').op('i64.shr_u').access('i64.store32');
        },
      );
    });
  }

  /** Takes two signed operands and their size. Gives a number with the sign of their difference. */
  compare(): Callable {
    return this.once('compare', 3, ['i64'], (f, [a, b, at]) => {
      const difference = f.local('i64');
      const next = (access: 'i64.load32_s' | 'i64.load32_u'): void => {
        f.get(at).i32(4).op('i32.sub').set(at);
        sum(f, a, at).access(access);
        sum(f, b, at).access(access).op('i64.sub').tee(difference);
        f.op('i64.eqz').get(at).i32(0).op('i32.ne').op('i32.and');
      };
      next('i64.load32_s');
      f.if(() => f.loop((again) => (next('i64.load32_u'), f.brIf(again))));
      f.get(difference);
    });
  }

  private once(
    name: string,
    count: number,
    results: ValueType[],
    write: (f: FunctionBuilder, params: number[]) => void,
  ): Callable {
    if (!this.written.has(name)) {
      const f = this.module.addFunction({ params: words(count), results });
      write(f, [...words(count).keys()]);
      this.written.set(name, f);
    }
    return this.written.get(name)!;
  }
}
