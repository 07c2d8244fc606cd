// A design's traffic, recorded once, so that every engine is given the same frames and none waits for a generator.
import type { Module } from '../rtl/hdl/module.js';
import { openDesign } from '../sim/designs.js';
import { Feed } from '../sim/run/feed.js';
import type { Layout, Ports } from '../sim/run/frames.js';
import { startModel } from '../sim/run/model.js';

export interface Case {
  readonly design: string;
  /** For the design `core`, its configuration. */
  readonly core?: string;
  readonly with?: readonly string[];
  readonly set: readonly string[];
  /** The workload whose instructions are the traffic; without one, the design's own generator gives it. */
  readonly program?: string;
  readonly cycles: number;
}

/** A frame for each cycle, one after another. */
export class Frames {
  readonly words: Uint32Array;

  constructor(
    readonly length: number,
    cycles: number,
  ) {
    this.words = new Uint32Array(length * cycles);
  }

  at(cycle: number): Uint32Array {
    return this.words.subarray(cycle * this.length, (cycle + 1) * this.length);
  }
}

export interface Recording {
  readonly top: Module<object>;
  readonly ports: Ports;
  readonly cycles: number;
  readonly inputs: Frames;
  readonly outputs: Frames;
}

export async function record({ design, cycles, ...options }: Case): Promise<Recording> {
  const { top, traffic } = await openDesign(design, options);
  const feed = await Feed.open(top, { traffic, cycles });
  const { ports } = feed;
  const [inputs, outputs] = [new Frames(ports.inputs.length, cycles), new Frames(ports.outputs.length, cycles)];
  const model = await startModel('compiled', top);
  const probe = model.probe(ports.outputs);
  while (await feed.next()) {
    model.apply(feed.inputs);
    probe.sample();
    inputs.at(feed.cycles - 1).set(feed.inputs);
    outputs.at(feed.cycles - 1).set(probe.values);
    feed.observe(feed.inputs, probe.values);
    model.tick();
  }
  return { top, ports, cycles: feed.cycles, inputs, outputs };
}

/** A fast engine that is wrong has no place in the table. */
export function requireOutputs(
  engine: string,
  layout: Layout,
  expected: Uint32Array,
  found: Uint32Array,
  cycle: number,
): void {
  if (expected.every((limb, i) => limb === found[i])) return;
  const column = layout.columns.find((each) => each.differs(expected, found))!;
  throw new Error(
    `${engine} gives ${column.path} = ${column.read(found)} in cycle ${cycle}, not ${column.read(expected)}`,
  );
}
