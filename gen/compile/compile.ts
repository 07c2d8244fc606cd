// The back end of the `compiled` engine: from the IR to a WebAssembly module. docs/performance.md gives the stages.
import type { Design, Signal } from '../ir/ir.js';
import { Assembler } from './assemble.js';
import { Logic } from './logic.js';
import { Plan } from './plan.js';
import type { Placed, Program } from './program.js';
import { FUNCTION_WEIGHT } from './split.js';
import { Storage } from './storage.js';

export interface CompileOptions {
  /** Keeps every wire readable, for waveforms and test benches. Otherwise only what the design needs is computed. */
  readonly showsWires?: boolean;
  /** Roughly the most instructions in one function. */
  readonly functionWeight?: number;
}

export function compile(design: Design, options: CompileOptions = {}): Program {
  const { showsWires = false, functionWeight = FUNCTION_WEIGHT } = options;
  const storage = new Storage(design);
  const logic = new Logic(storage);
  const ports = design.top.signals.filter(({ kind }) => kind === 'output');
  const inner = showsWires ? [...logic.wires.keys()].filter((wire) => !storage.spans.has(wire)) : undefined;
  if (inner) storage.addSignals(inner);
  const plan = new Plan(logic, ports, inner);
  const assembler = new Assembler(storage, functionWeight);
  const wasm = assembler.finish(plan);

  const parts = new Map<string, Placed>();
  const stats = new Map<string, number>();
  const isInner = (signal: Signal): boolean => signal.logic !== undefined && !ports.includes(signal);
  for (const unit of storage.units) {
    for (const signal of unit.signals) {
      const span = storage.spans.get(signal);
      if (span) parts.set(signal.path, { ...span, isInner: isInner(signal), fault: plan.faults.get(signal)?.address });
    }
    for (const memory of unit.memories) parts.set(memory.path, storage.spans.get(memory)!);
    for (const stat of unit.stats) stats.set(stat.path, storage.addressOf(stat));
  }
  const { image, inputs, outputs } = storage;
  const { failed, progress, watched } = assembler;
  return {
    wasm,
    image,
    showsWires,
    parts,
    stats,
    failures: logic.failures,
    inputs,
    outputs,
    failed,
    progress,
    watched,
  };
}
