// What every source of inputs offers.
import type { Report } from '../bench/traffic.js';

export interface Stimulus {
  /** Whether its inputs depend on the outputs, so that `next` must wait for `observe` of the cycle before. */
  readonly reactive: boolean;
  /** Changes the last cycle's frame of inputs into the next one's. False at the end. */
  next(inputs: Uint32Array): boolean | Promise<boolean>;
  /** Takes each cycle's outputs, in order. Throws if they are wrong. */
  observe?(outputs: Uint32Array): void;
  /** Releases what it holds, and gives its figures if it has any. */
  close?(): Report | undefined;
}
