// How much of a design a run has exercised: the bits that have been both 0 and 1.
import type { SignalKind } from '../../rtl/hdl/signals.js';
import type { Layout } from '../run/frames.js';

export interface Toggles {
  readonly bits: number;
  /** Bits that changed at least once. */
  readonly toggled: number;
  /** The paths of the signals in which no bit did. */
  readonly idle: readonly string[];
}

export class Activity {
  private first: Uint32Array | undefined;
  private readonly changed: Uint32Array;

  constructor(private readonly layout: Layout) {
    this.changed = layout.blank();
  }

  add(frame: Uint32Array): void {
    const first = (this.first ??= frame.slice());
    const { changed } = this;
    for (let i = 0; i < changed.length; i++) changed[i] |= frame[i] ^ first[i];
  }

  of(kind: SignalKind): Toggles {
    const columns = this.layout.columns.filter(({ signal }) => signal.kind === kind);
    const idle = new Set(columns.map(({ signal }) => signal));
    let [bits, toggled] = [0, 0];
    for (const column of columns) {
      bits += column.shape.width;
      toggled += column.binary(this.changed).replaceAll('0', '').length;
      if (column.isSet(this.changed)) idle.delete(column.signal);
    }
    return { bits, toggled, idle: [...idle].map(({ path }) => path) };
  }
}
