// A waveform file of one design.
import type { Module } from '../../rtl/hdl/module.js';
import { Layout, signalsOf } from '../run/frames.js';
import type { Model } from '../run/model.js';
import { StagedFile } from '../run/staged-file.js';
import { VcdWriter, type Sample } from './vcd.js';

/** Every signal of a running design. Looking never fails: a wire that has no value is unknown. */
export class Watch {
  readonly layout: Layout;
  readonly sample: () => Sample;

  constructor(top: Module<object>, model: Pick<Model, 'probe'>) {
    this.layout = new Layout(signalsOf(top));
    const probe = model.probe(this.layout);
    const unknown = this.layout.blank();
    this.sample = () => {
      probe.sample(unknown);
      return { values: probe.values, unknown };
    };
  }
}

export class Waveform {
  private readonly file: StagedFile;
  private readonly vcd: VcdWriter;

  constructor(path: string, top: Module<object>, layout: Layout) {
    this.file = new StagedFile(path);
    this.vcd = new VcdWriter(this.file, [{ name: top.constructor.name || 'top', layout }]);
  }

  write(sample: Sample): void {
    this.vcd.write(sample);
  }

  /** Puts the file in its place. */
  commit(): void {
    this.vcd.end();
    this.file.commit();
  }

  discard(): void {
    this.file.discard();
  }
}
