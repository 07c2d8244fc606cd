// Saves a mismatch: the stimulus that leads to it, and a waveform of both sides on the way there.
import { join } from 'node:path';
import type { Module, ModuleClass } from '../../rtl/hdl/module.js';
import { observedOf, portsOf, type Layout } from '../run/frames.js';
import type { SavedMismatch } from '../run/mismatch.js';
import { startModel, type ModelEngine } from '../run/model.js';
import { writeTogether } from '../run/staged-file.js';
import { csvHeader, csvRow } from '../stimulus/csv-output.js';
import { VcdWriter, type Sample } from '../waveform/vcd.js';
import { Watch } from '../waveform/waveform.js';
import type { Tape } from './tape.js';

/** How many cycles the waveform shows, ending with the mismatch. */
const SHOWN_CYCLES = 1000;

export interface Evidence {
  readonly top: Module<object>;
  readonly engine: ModelEngine;
  readonly tape: Tape;
  readonly cycle: number;
  readonly observed: Layout;
  /** The Verilog's side in that cycle. In those before, it equalled the model's. */
  readonly sample: Sample;
}

export async function saveEvidence(folder: string, evidence: Evidence): Promise<SavedMismatch> {
  const { tape, cycle: last, observed, sample } = evidence;
  const top = new (evidence.top.constructor as ModuleClass)(evidence.top.params);
  const model = await startModel(evidence.engine, top, true);
  const ports = portsOf(top);
  const agreed = model.probe(observedOf(top));
  const watch = new Watch(top, model);
  const stem = join(folder, top.constructor.name || 'top');
  const saved = { stimulus: `${stem}.csv`, waveform: `${stem}.vcd` };

  writeTogether((open) => {
    const csv = open(saved.stimulus);
    const first = Math.max(0, last + 1 - SHOWN_CYCLES);
    const groups = [
      { name: 'model', layout: watch.layout },
      { name: 'verilog', layout: observed },
    ];
    const vcd = new VcdWriter(open(saved.waveform), groups, first);
    csv.write(csvHeader(ports));
    let cycle = 0;
    for (const inputs of tape.frames()) {
      model.apply(inputs);
      agreed.sample();
      csv.write(csvRow(ports, inputs, agreed.values));
      if (cycle >= first) vcd.write(watch.sample(), cycle === last ? sample : agreed);
      if (cycle++ === last) break;
      model.tick();
    }
    vcd.end();
  });
  return saved;
}
