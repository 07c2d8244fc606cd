// One WebAssembly function while it is being written, and what all the functions of a module share.
import type { Variable } from '../ir/ir.js';
import { isSigned, widthOf, type Range } from '../ir/range.js';
import type { FunctionBuilder, ModuleBuilder, ValueType } from '../wasm/encoder.js';
import { Cell, limbsOf, type Arena } from './cells.js';
import type { WideLibrary } from './wide-library.js';

export const BITS = { i32: 32, i64: 64 } as const;

/** The narrowest type that holds every value of a range, read as signed or unsigned; none if it is wide. */
export function typeFor({ lo, hi }: Range): ValueType | undefined {
  if (lo >= 0n) return hi <= 0xffff_ffffn ? 'i32' : hi <= 0xffff_ffff_ffff_ffffn ? 'i64' : undefined;
  const most = hi > ~lo ? hi : ~lo;
  return most <= 0x7fff_ffffn ? 'i32' : most <= 0x7fff_ffff_ffff_ffffn ? 'i64' : undefined;
}

export const bytesFor = (range: Range): number => 4 * limbsOf(widthOf(range));
export const signOf = (range: Range): 's' | 'u' => (isSigned(range) ? 's' : 'u');

export interface Target {
  readonly module: ModuleBuilder;
  readonly arena: Arena;
  readonly wide: WideLibrary;
  /** The addresses of the locals that live in memory. */
  readonly spilled: Map<Variable, number>;
}

export class Frame {
  private readonly locals = new Map<Variable, number>();

  constructor(
    readonly target: Target,
    readonly code: FunctionBuilder,
  ) {}

  /** Where a variable is in memory; nowhere if it is a local of the function. */
  addressOf(variable: Variable): number | undefined {
    if (variable instanceof Cell) return variable.address;
    const { spilled, arena } = this.target;
    if (!typeFor(variable.range) && !spilled.has(variable)) spilled.set(variable, arena.take(bytesFor(variable.range)));
    return spilled.get(variable);
  }

  localOf(variable: Variable): number {
    let local = this.locals.get(variable);
    if (local === undefined) this.locals.set(variable, (local = this.code.local(typeFor(variable.range)!)));
    return local;
  }

  /** `base` and `source` push what to add to the addresses `to` and `from`. Without those, the two may overlap. */
  copy(base: () => void, to: number, source: () => void, from: number, bytes: number): void {
    const { code } = this;
    if (bytes > MOST_COPIED_INLINE) {
      base();
      code.i32(to).op('i32.add');
      source();
      code.i32(from).op('i32.add').i32(bytes).copyMemory();
      return;
    }
    const isUpward = base === this.zero && source === this.zero && from < to && to < from + bytes;
    for (let done = 0, size = 16; done < bytes; done += size) {
      while (done + size > bytes) size /= 2;
      const at = isUpward ? bytes - done - size : done;
      base();
      source();
      if (size === 16) code.accessVector('load', from + at).accessVector('store', to + at);
      else if (size === 8) code.access('i64.load', from + at).access('i64.store', to + at);
      else code.access('i32.load', from + at).access('i32.store', to + at);
    }
  }

  fill(base: () => void, to: number, words: readonly number[]): void {
    const { code } = this;
    for (let done = 0, size = 4; done < words.length; done += size) {
      while (done + size > words.length) size /= 2;
      const at = to + 4 * done;
      base();
      if (size === 4) code.vector(words.slice(done, done + 4)).accessVector('store', at);
      else if (size === 2) code.i64((BigInt(words[done + 1]) << 32n) | BigInt(words[done])).access('i64.store', at);
      else code.i32(words[done]).access('i32.store', at);
    }
  }

  readonly zero = (): void => void this.code.i32(0);
}

/** `memory.copy` is a call out of the module, which pays only for long stretches. */
const MOST_COPIED_INLINE = 1024;
