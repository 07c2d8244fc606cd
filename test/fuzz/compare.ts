// Runs designs side by side in one top module, so that a simulator starts once for all, and compares with `direct`.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { formatDiagnostic } from '../../gen/diagnostics.js';
import * as gen from '../../gen/index.js';
import { KitError } from '../../rtl/hdl/errors.js';
import type { Module } from '../../rtl/hdl/module.js';
import { Random } from '../../sim/bench/random.js';
import { Layout, observedOf, portsOf } from '../../sim/run/frames.js';
import { RandomInput } from '../../sim/stimulus/random-input.js';
import { runIn, type Engine, type Subject } from './engines.js';

/** A design as text, or as a file and a class in it. `seed` is for its inputs, which do not depend on its neighbours. */
export type Entry = ({ readonly source: string } | { readonly file: string; readonly name: string }) & {
  readonly seed: number;
};

export interface Failure {
  /** `translate`, or the engine that failed or differed. */
  readonly stage: Engine | 'translate';
  readonly message: string;
}

export interface Outcome {
  readonly failure?: Failure;
  /** For each design, the outputs and registers that never changed, and how many there are in all. */
  readonly activity: { idle: string[]; all: number }[];
  readonly design?: gen.Design;
  readonly verilog?: gen.Verilog;
}

function batchSource(entries: readonly Entry[]) {
  const imports = entries.map((entry, i) => {
    const [name, file] = 'source' in entry ? ['Program', `./program${i}.ts`] : [entry.name, entry.file];
    return `import { ${name} as Design${i} } from ${JSON.stringify(file)};`;
  });
  return `// @ts-nocheck
import { Module, input, output } from 'nanotrace';
${imports.join('\n')}
const isGroup = (field) => Array.isArray(field) || field?.constructor === Object;
const ports = (holder, kind) =>
  Object.values(holder).flatMap((field) => (isGroup(field) ? ports(field, kind) : field?.kind === kind ? [field] : []));
export class Batch extends Module {
  designs = [${entries.map((_, i) => `new Design${i}()`)}];
  inputs = this.designs.map((design) => ports(design, 'input').map((port) => input(port.shape)));
  outputs = this.designs.map((design) => ports(design, 'output').map((port) => output(port.shape, () => port.value)));
  connect() {
    this.designs.forEach((design, i) => ports(design, 'input').forEach((port, k) => port.drive(this.inputs[i][k])));
  }
}`;
}

function stimulusFor(top: Module<object>, entries: readonly Entry[], cycles: number) {
  const { inputs } = portsOf(top);
  const frames = Array.from({ length: cycles }, () => inputs.blank());
  let offset = 0;
  entries.forEach(({ seed }, i) => {
    const own = new Layout(inputs.signals.filter(({ steps }) => steps[1] === i));
    const [source, held] = [new RandomInput(own, new Random(seed)), own.blank()];
    for (const frame of frames) {
      source.next(held);
      frame.set(held, offset);
    }
    offset += own.length;
  });
  return frames;
}

function activityOf(observed: Layout, frames: readonly Uint32Array[], count: number) {
  const activity = Array.from({ length: count }, () => ({ idle: [] as string[], all: 0 }));
  for (const signal of observed.signals) {
    const columns = observed.columns.filter((column) => column.signal === signal);
    const own = activity[Number(/\d+/.exec(signal.path)![0])];
    own.all++;
    if (!frames.some((frame) => columns.some((column) => column.differs(frame, frames[0])))) own.idle.push(signal.path);
  }
  return activity;
}

function once<T>(make: () => T) {
  let made: T | undefined;
  return () => (made ??= make());
}

export async function compare(entries: readonly Entry[], engines: readonly Engine[], cycles: number): Promise<Outcome> {
  const folder = mkdtempSync(join(tmpdir(), 'nanotrace-fuzz-'));
  let stage: Failure['stage'] = 'translate';
  try {
    entries.forEach((entry, i) => 'source' in entry && writeFileSync(join(folder, `program${i}.ts`), entry.source));
    writeFileSync(join(folder, 'batch.ts'), batchSource(entries));
    const { moduleClass } = gen.loadDesign(join(folder, 'batch.ts'));
    const build = () => gen.construct(moduleClass);
    const top = build();
    const design = once(() => gen.translate(top));
    let verilog: gen.Verilog | undefined;
    const emit = () => (verilog ??= gen.emitVerilog(design()));
    const subject: Subject = { top, build, design, verilog: emit, stimulus: stimulusFor(top, entries, cycles) };
    design();
    stage = 'direct';
    const [observed, expected] = [observedOf(top), await runIn(stage, subject)];
    for (stage of engines) {
      (await runIn(stage, subject)).forEach((frame, cycle) => {
        const column = observed.columns.find((each) => each.differs(frame, expected[cycle]));
        if (!column) return;
        throw new Error(
          `${column.path} is ${column.read(frame)} in cycle ${cycle}, not ${column.read(expected[cycle])}`,
        );
      });
    }
    return { activity: activityOf(observed, expected, entries.length), design: design(), verilog };
  } catch (error) {
    const isOurs = (error as Error).constructor === Error;
    const message =
      error instanceof KitError ? formatDiagnostic(error) : (error as Error)[isOurs ? 'message' : 'stack']!;
    return { failure: { stage, message: message.replaceAll(folder, '') }, activity: [] };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** The fewest entries that still fail. It is one, unless they fail only together. */
export async function culprits(entries: Entry[], engines: Engine[], cycles: number): Promise<Entry[]> {
  const half = entries.length >> 1;
  for (const part of half > 0 ? [entries.slice(0, half), entries.slice(half)] : []) {
    if ((await compare(part, engines, cycles)).failure) return culprits(part, engines, cycles);
  }
  return entries;
}
