// The test bench: set inputs, step, read any signal.
import { suggest } from '../../gen/suggest.js';
import { Refusal, show } from '../../rtl/hdl/errors.js';
import { pathOf, scalarAt, slotsOf, type Step } from '../../rtl/hdl/layout.js';
import { Memory } from '../../rtl/hdl/memory.js';
import type { Module } from '../../rtl/hdl/module.js';
import type { Part } from '../../rtl/hdl/part.js';
import { ScalarShape, StructShape, VecShape, type Shape } from '../../rtl/hdl/shapes.js';
import { Input, Output, SignalPart } from '../../rtl/hdl/signals.js';
import type { Signal } from '../../rtl/hdl/types.js';
import { DirectEngine } from './direct.js';
import type { BenchEngine } from './engine.js';
import type { Inputs, Outputs } from './ports.js';

type Tree = Record<Step, unknown>;

export class TestBench<M extends Module<object> = Module<object>> {
  /** @internal */
  readonly engine: BenchEngine;
  private readonly byPath: ReadonlyMap<string, Part>;
  /** The top's input ports, nested as its fields nest them. */
  private readonly inputTree: Tree = {};
  private readonly outputPorts: readonly Output[];

  /** Starts just after reset, with every input zero. It runs in the `direct` engine, unless given `await compiled(top)`. */
  constructor(
    readonly top: M,
    engine: BenchEngine = new DirectEngine(top),
  ) {
    if (engine.hierarchy.top.module !== top) {
      throw new Refusal('the engine was made for another module', {
        cure: 'Write new TestBench(top, await compiled(top)).',
      });
    }
    this.engine = engine;
    this.byPath = new Map(this.engine.parts.map((part) => [part.path, part]));
    const { parts } = this.engine.hierarchy.top;
    for (const part of parts) if (part instanceof Input) plant(this.inputTree, part.steps, part);
    this.outputPorts = parts.filter((part) => part instanceof Output);
  }

  /** Clock edges so far. */
  get cycle(): number {
    return this.engine.cycle;
  }

  /** The top's outputs for the inputs now applied. */
  get outputs(): Outputs<M> {
    const values: Tree = {};
    for (const port of this.outputPorts) plant(values, port.steps, this.engine.read(port));
    return values as Outputs<M>;
  }

  /** The totals of every `stat()`, by path. */
  get stats(): Record<string, number> {
    return this.engine.stats();
  }

  /** Applies inputs. Those left out, down to single fields and elements, hold their values. */
  set(inputs: Inputs<M>): this {
    const changes: [Input, unknown][] = [];
    this.collect(this.inputTree, inputs, [], changes);
    for (const [port, value] of changes) this.engine.apply(port, value);
    return this;
  }

  /** Applies `inputs`, samples the outputs, then makes one clock edge. Gives the sample. */
  step(inputs?: Inputs<M>): Outputs<M> {
    if (inputs) this.set(inputs);
    const { outputs } = this;
    this.engine.tick();
    return outputs;
  }

  /** Makes `cycles` clock edges with the inputs held. */
  run(cycles: number): this {
    this.engine.run(cycles);
    return this;
  }

  /** Registers return to their initial values; memories, counters and `{ reset: false }` registers stay. */
  reset(): this {
    this.engine.reset();
    return this;
  }

  /** Reads any signal, private ones too by path: `'workers[1].held.cost'`, or `'results[3]'` of a memory. */
  get<T>(signal: Signal<T>): T;
  get(path: string): unknown;
  get(target: Signal<unknown> | string): unknown {
    if (typeof target !== 'string') return target instanceof SignalPart ? this.engine.read(target) : target.value;
    const steps = (target.match(/[^.[\]]+/g) ?? []).map((step) => (/^\d+$/.test(step) ? Number(step) : step));
    for (let length = steps.length; length > 0; length--) {
      const value = this.valueAt(this.byPath.get(pathOf(steps.slice(0, length))), steps.slice(length));
      if (value !== undefined) return value;
    }
    const known = this.engine.parts.flatMap((part) => {
      if (part instanceof Memory) return [`${part.path}[0]`];
      return part instanceof SignalPart ? [part.path, ...fieldPaths(part, target)] : [];
    });
    throw new Refusal(`the design has no signal ${target}`, { cure: suggest(target, known) });
  }

  private valueAt(part: Part | undefined, steps: readonly Step[]): unknown {
    const descend = (value: unknown, step: Step): unknown => (value as Tree | undefined)?.[step];
    if (part instanceof SignalPart) return steps.reduce(descend, this.engine.read(part));
    if (!(part instanceof Memory)) return undefined;
    return steps.slice(1).reduce(descend, this.engine.readWord(part, steps[0] as number));
  }

  private collect(ports: unknown, given: unknown, steps: Step[], changes: [Input, unknown][]): void {
    if (given === undefined) return;
    if (ports instanceof Input) {
      changes.push([ports, overlay(ports.shape, this.engine.read(ports), given, steps)]);
      return;
    }
    for (const [key, value] of entriesOf(given, ports as Tree, steps)) {
      this.collect((ports as Tree)[key], value, [...steps, key], changes);
    }
  }
}

function plant(tree: Tree, steps: readonly Step[], value: unknown): void {
  const last = steps.length - 1;
  for (let i = 0; i < last; i++) tree = (tree[steps[i]] ??= typeof steps[i + 1] === 'number' ? [] : {}) as Tree;
  tree[steps[last]] = value;
}

function fieldPaths(signal: SignalPart, target: string): string[] {
  return target.startsWith(signal.path) ? slotsOf(signal.shape, [signal.path]).map((slot) => pathOf(slot.steps)) : [];
}

/** The entries of `given`, each of which `known` must have too. */
function entriesOf(given: unknown, known: Tree, steps: readonly Step[]): [Step, unknown][] {
  if (typeof given !== 'object' || given === null) {
    throw new Refusal(`${pathOf(steps) || 'the set of inputs'} needs an object or array, not ${show(given)}`);
  }
  const entries: [Step, unknown][] = Array.isArray(given) ? [...given.entries()] : Object.entries(given);
  for (const [key] of entries) {
    if (Object.hasOwn(known, key)) continue;
    const cure = Array.isArray(known) ? `It has ${known.length} elements.` : suggest(String(key), Object.keys(known));
    throw new Refusal(`the design has no input ${pathOf([...steps, key])}`, { cure });
  }
  return entries;
}

/** `held` with the parts that `given` names replaced. Unlike a store, it refuses a value that would wrap. */
function overlay(shape: Shape, held: unknown, given: unknown, steps: readonly Step[]): unknown {
  if (given === undefined) return held;
  if (shape instanceof ScalarShape) {
    const whole = typeof given === shape.type && (typeof given !== 'number' || Number.isInteger(given));
    if (whole && shape.store(given) === given) return given;
    throw new Refusal(`${show(given)} does not fit the input ${pathOf(steps)}, which is ${shape}`);
  }
  const merged = (Array.isArray(held) ? [...held] : { ...(held as Tree) }) as Tree;
  for (const [key, value] of entriesOf(given, merged, steps)) {
    const inner = shape instanceof VecShape ? shape.element : (shape as StructShape).fields[key];
    merged[key] = overlay(inner, scalarAt(held, [key]), value, [...steps, key]);
  }
  return merged;
}
