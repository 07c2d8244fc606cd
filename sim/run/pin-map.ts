// Moves bits between the frames of a design's signals and the frames of a Verilog engine's pins.
import type { Net } from '../../gen/verilog/manifest.js';
import { frameLength, limbsFor, type Pin } from '../verilog/simulator.js';
import type { Column, Layout } from './frames.js';

const keyOf = (signal: string, fields: readonly unknown[]): string => JSON.stringify([signal, ...fields]);

export function pinOf({ scope, name, width, elements, packed }: Net): Pin {
  return packed ? { scope, name, width: width * elements } : { scope, name, width, words: elements };
}

export class PinMap {
  /** Limbs in a frame of pins. */
  readonly length: number;
  readonly nets = new Map<Column, Net>();
  /** For each limb of the layout: the bit of the pin frame where it starts, and a mask of as many bits as it has. */
  private readonly starts: Uint32Array;
  private readonly masks: Uint32Array;

  constructor(layout: Layout, nets: readonly Net[]) {
    const places = new Map<string, { net: Net; bit: number }>();
    this.length = 0;
    for (const net of nets) {
      places.set(keyOf(net.signal, net.fields), { net, bit: this.length * 32 });
      this.length += frameLength([pinOf(net)]);
    }
    this.starts = layout.blank();
    this.masks = layout.blank();
    // The columns of one net come in the order of its elements.
    for (const column of layout.columns) {
      const fields = column.steps.filter((step) => typeof step === 'string');
      const place = places.get(keyOf(column.signal.path, fields));
      if (place?.net.width !== column.shape.width) throw new Error(`the Verilog has no net for ${column.path}`);
      const { net, bit } = place;
      this.nets.set(column, net);
      column.write(this.masks, -1n);
      for (let i = 0; i < column.limbs; i++) this.starts[column.offset + i] = bit + 32 * i;
      place.bit += net.packed ? net.width : 32 * limbsFor(net.width);
    }
  }

  /** Writes `values` as frame number `index` of `pins`. */
  pack(values: Uint32Array, pins: Uint32Array, index: number): void {
    const { starts, masks } = this;
    const base = index * this.length;
    pins.fill(0, base, base + this.length);
    for (let i = 0; i < starts.length; i++) {
      const limb = base + (starts[i] >>> 5);
      const shift = starts[i] & 31;
      pins[limb] |= values[i] << shift;
      if (shift > 0 && masks[i] >>> (32 - shift)) pins[limb + 1] |= values[i] >>> (32 - shift);
    }
  }

  /** Reads frame number `index` of `pins` into `values`. */
  unpack(pins: Uint32Array, index: number, values: Uint32Array): Uint32Array {
    const { starts, masks } = this;
    const base = index * this.length;
    for (let i = 0; i < starts.length; i++) {
      const limb = base + (starts[i] >>> 5);
      const shift = starts[i] & 31;
      const above = shift > 0 && masks[i] >>> (32 - shift) ? pins[limb + 1] << (32 - shift) : 0;
      values[i] = ((pins[limb] >>> shift) | above) & masks[i];
    }
    return values;
  }
}
