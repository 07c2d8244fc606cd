// Damages what a core shows while it runs ahead of the check, which reads that straight from the model's tape.
import type { Module } from '../../rtl/hdl/module.js';
import type { CompiledModel } from '../../sim/compiled/model.js';
import { byName, portsOf } from '../../sim/run/frames.js';
import { startModel } from '../../sim/run/model.js';
import { readerOf, writerOf } from '../../sim/stimulus/accessors.js';

export async function tamperedModel(core: Module<object>, damage?: (outputs: any) => unknown) {
  const model = (await startModel('compiled', core)) as CompiledModel;
  if (!damage) return model;
  const layout = portsOf(core).outputs;
  const ports = byName(layout);
  const [read, write] = [readerOf(ports), writerOf(ports)];
  const hold = model.hold.bind(model);
  model.hold = (cycles, wake, tape) => {
    const made = hold(cycles, wake, tape);
    for (let i = 0; tape && i < made; i++) {
      const frame = model.words.subarray(tape.outputs / 4 + i * layout.length);
      const outputs: any = read(frame);
      damage(outputs);
      for (const record of outputs.retired) record.value >>>= 0;
      outputs.stored.data >>>= 0;
      if (!write(outputs, frame)) throw new Error('the damaged outputs do not fit the ports');
    }
    return made;
  };
  return model;
}
