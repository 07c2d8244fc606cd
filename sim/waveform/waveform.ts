// A waveform file of one design.
import type { Module } from '../../rtl/hdl/module.js';
import { Layout, signalsOf } from '../run/frames.js';
import type { Model } from '../run/model.js';
import { StagedFile } from '../run/staged-file.js';
import { columnsOf, windowOf, type Selection } from './selection.js';
import { VcdWriter, type Sample } from './vcd.js';

/** The selected signals of a running design. Looking never fails: a wire that has no value is unknown. */
export class Watch {
  readonly layout: Layout;
  readonly sample: () => Sample;

  constructor(top: Module<object>, model: Pick<Model, 'probe'>, selection: Selection = {}) {
    this.layout = new Layout([
      ...new Set(columnsOf(new Layout(signalsOf(top)), selection).map(({ signal }) => signal)),
    ]);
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
  private readonly first: number;
  private readonly last: number;
  private cycle = 0;

  constructor(path: string, top: Module<object>, all: Layout, selection: Selection = {}) {
    [this.first, this.last] = windowOf(selection);
    const layout = { columns: [...columnsOf(all, selection)], blank: () => all.blank() };
    this.file = new StagedFile(path);
    this.vcd = new VcdWriter(this.file, [{ name: top.constructor.name || 'top', layout }], this.first);
  }

  /** Called in every cycle. Outside the window it takes no sample. */
  write(sample: () => Sample): void {
    if (this.cycle >= this.first && this.cycle <= this.last) this.vcd.write(sample());
    this.cycle++;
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
