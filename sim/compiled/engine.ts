// The `compiled` engine as a test bench sees it: by signals and their values.
import type { Program } from '../../gen/compile/program.js';
import { elaborate, type Hierarchy } from '../../rtl/hdl/elaborate.js';
import type { Memory } from '../../rtl/hdl/memory.js';
import type { Module } from '../../rtl/hdl/module.js';
import type { Part } from '../../rtl/hdl/part.js';
import { Register } from '../../rtl/hdl/register.js';
import type { Input, SignalPart } from '../../rtl/hdl/signals.js';
import type { BenchEngine } from '../bench/engine.js';
import { CompiledModel } from './model.js';
import { programOf } from './programs.js';
import { decode, encode } from './values.js';

/** Compiles a module, for `new TestBench(top, await compiled(top))`. Each call gives a fresh start after reset. */
export async function compiled(top: Module<object>): Promise<BenchEngine> {
  return new CompiledEngine(top, await programOf(top, true));
}

export class CompiledEngine implements BenchEngine {
  readonly hierarchy: Hierarchy;
  readonly parts: readonly Part[];
  private readonly model: CompiledModel;

  constructor(top: Module<object>, program: Program) {
    this.hierarchy = elaborate(top);
    this.parts = this.hierarchy.instances.flatMap((instance) => instance.parts);
    this.model = new CompiledModel(program);
  }

  get cycle(): number {
    return this.model.cycle;
  }

  apply(port: Input, value: unknown): void {
    this.write(port, value);
  }

  read(signal: SignalPart): unknown {
    const { model } = this;
    const placed = model.find(signal.path);
    const isStored = signal.kind === 'register' || (signal.kind === 'input' && !signal.owner?.parent);
    const code = isStored ? 0 : model.refresh(placed);
    if (code !== 0) throw model.failure(code);
    return decode(signal.shape, model.words, placed.address / 4);
  }

  readWord({ path, depth, shape }: Memory, word: number): unknown {
    if (!(Number.isInteger(word) && word >= 0 && word < depth)) return undefined;
    const { address, bytes } = this.model.find(path);
    return decode(shape, this.model.words, (address + (word * bytes) / depth) / 4);
  }

  tick(): void {
    this.model.tick();
  }

  run(cycles: number): void {
    this.model.hold(cycles);
  }

  reset(): void {
    for (const part of this.parts) if (part instanceof Register && part.resets) this.write(part, part.init);
  }

  stats(): Record<string, number> {
    return this.model.stats();
  }

  private write({ path, shape }: SignalPart, value: unknown): void {
    const { address, bytes } = this.model.find(path);
    this.model.write(address, encode(shape, value, bytes / 4));
  }
}
