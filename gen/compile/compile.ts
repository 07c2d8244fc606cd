// The back end of the `compiled` engine: from the IR to a WebAssembly module.
import type { Design } from '../ir/ir.js';
import { Assembler } from './assemble.js';
import { keepUnchanged } from './changes.js';
import { withChoicesAsBranches, withChoicesAsValues } from './choices.js';
import { lowerClock, lowerWire } from './lower.js';
import { MemoryMap } from './memory-map.js';
import type { Placed, Program } from './program.js';
import { withoutGoBetweens } from './prune.js';
import { schedule } from './schedule.js';
import { withLocalsSunk } from './sink.js';
import { Slicer } from './slices.js';
import { FUNCTION_WEIGHT } from './split.js';
import { Storage } from './storage.js';
import { addLogs, withMoves } from './writes.js';

/** Each go-between that goes may leave a choice to simplify, and each of those more go-betweens. */
const PASSES = [withoutGoBetweens, withChoicesAsValues, withoutGoBetweens, withLocalsSunk, withChoicesAsBranches];

export interface CompileOptions {
  /** Keeps every wire readable, for waveforms and test benches. Otherwise only what the design needs is computed. */
  readonly showsWires?: boolean;
  /** Roughly the most instructions in one function. */
  readonly functionWeight?: number;
}

export function compile(design: Design, options: CompileOptions = {}): Program {
  const { showsWires = false, functionWeight = FUNCTION_WEIGHT } = options;
  const storage = new Storage(design);
  const wires = [...storage.wires.values()];
  for (const wire of wires) lowerWire(storage, wire);
  const clocks = storage.units.filter((unit) => unit.clock).map((unit) => lowerClock(storage, unit));

  const outputs = design.top.signals.filter(({ kind }) => kind === 'output').map((port) => storage.wires.get(port)!);
  const shown = showsWires ? wires : outputs;
  const slicer = new Slicer((body) => PASSES.reduce((steps, pass) => pass(steps), body));
  for (const clock of clocks) slicer.keepWhole(clock);
  const whole = new Set(shown);
  const routines = wires
    .toReversed()
    .flatMap((wire) => (whole.has(wire) ? slicer.keepWhole(wire.routine) : slicer.slice(wire)))
    .reverse();
  for (const routine of [...routines, ...clocks]) routine.body = withMoves(routine.body);
  const state = [...new Set(storage.regions.values())].filter(({ kind }) => kind === 'state');
  const logEntries = addLogs(clocks, state);
  const watches = keepUnchanged(routines, clocks, () => storage.extra(1));
  const roots = outputs.map(({ routine }) => routine);
  schedule(routines, new Set(roots), clocks);

  const map = new MemoryMap(storage, routines, logEntries);
  const assembler = new Assembler(map, routines, clocks, functionWeight);
  const parts = new Map<string, Placed>();
  const stats = new Map<string, number>();
  for (const [declaration, { kind, address }] of storage.regions) {
    if (kind === 'other') stats.set(declaration.path, address);
    else if (kind !== 'wire') parts.set(declaration.path, storage.spanOf(declaration));
  }
  for (const { signal, routine, region, fault } of shown) {
    const refresh = routine.timing === 'always' || roots.includes(routine) ? undefined : `wire${parts.size}`;
    if (refresh) assembler.addRefresh(routine, refresh);
    parts.set(signal.path, { address: region.address, bytes: region.bytes, refresh, fault: fault?.region.address });
  }

  return {
    wasm: assembler.finish(outputs, watches),
    image: map.regions.flatMap(({ address, image }) => (image ? [{ address, words: image }] : [])),
    showsWires,
    parts,
    stats,
    failures: storage.failures.map((failure) => ({
      ...failure,
      values: failure.values.map(({ region: { address, bytes }, radix }) => ({ address, bytes, radix })),
    })),
    inputs: map.inputs,
    outputs: map.outputs,
    state: map.state,
    freshness: map.lastingFlags,
    failed: map.failed,
    progress: map.progress,
    watched: map.watched,
  };
}
