// The model: a design running in an engine that takes it from TypeScript. Runs reach it only through this interface.
import { SimulationError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import type { Input, SignalPart } from '../../rtl/hdl/signals.js';
import { DirectEngine } from '../bench/direct.js';
import { CompiledModel } from '../compiled/model.js';
import { programOf } from '../compiled/programs.js';
import { portsOf, readTree, writeTree, type Layout } from './frames.js';

export const MODEL_ENGINES = ['direct', 'compiled'] as const;
export type ModelEngine = (typeof MODEL_ENGINES)[number];
export const DEFAULT_ENGINE: ModelEngine = 'compiled';

/** Reads some signals into a frame that it keeps. */
export interface Probe {
  readonly values: Uint32Array;
  /** Throws if a signal has no value. Given `unknown`, it marks the signal's bits there instead. */
  sample(unknown?: Uint32Array): void;
}

/** It starts just after reset. */
export interface Model {
  /** Applies a frame of all the top's inputs. */
  apply(inputs: Uint32Array): void;
  probe(layout: Layout): Probe;
  /** One clock edge. */
  tick(): void;
  stats(): Record<string, number>;
}

/** Probes can read ports and registers. With `showsWires` they can read any signal, which may slow the model. */
export async function startModel(engine: ModelEngine, top: Module<object>, showsWires = false): Promise<Model> {
  return engine === 'direct' ? startDirect(top) : new CompiledModel(await programOf(top, showsWires));
}

/** Whether `tick()` threw because of an `assert()`, which Verilog has too, and not for a bad index or divisor. */
export function isFailedAssertion(error: unknown): error is SimulationError {
  return error instanceof SimulationError && /^cycle \d+: assertion failed/.test(error.message);
}

function startDirect(top: Module<object>): Model {
  const engine = new DirectEngine(top);
  const { signals, trees } = portsOf(top).inputs;
  return {
    apply: (inputs) => signals.forEach((port, i) => engine.apply(port as Input, readTree(trees[i], inputs))),
    probe: (layout) => probeByValue(layout, (signal) => engine.read(signal)),
    tick: () => engine.tick(),
    stats: () => engine.stats(),
  };
}

/** A probe over anything that gives the values of signals. */
export function probeByValue(layout: Layout, read: (signal: SignalPart) => unknown): Probe {
  const { signals, trees, columns } = layout;
  const values = layout.blank();
  const held = new Array<unknown>(signals.length).fill(undefined);

  function sample(unknown?: Uint32Array): void {
    unknown?.fill(0);
    for (let i = 0; i < signals.length; i++) {
      try {
        const value = read(signals[i]);
        writeTree(trees[i], values, value, held[i]);
        held[i] = value;
      } catch (error) {
        if (!unknown) throw error;
        for (const column of columns) if (column.signal === signals[i]) column.write(unknown, -1n);
      }
    }
  }

  return { values, sample };
}
