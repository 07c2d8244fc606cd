// Traffic: a design's inputs as a function of what it has answered so far.
import type { Module } from '../../rtl/hdl/module.js';
import type { Inputs, Outputs } from './ports.js';
import type { Random } from './random.js';

/** Figures that a finite run gives at its end, by name. */
export type Report = Readonly<Record<string, number | string>>;

/**
 * Yields the inputs of one cycle, and is resumed with the outputs sampled in that cycle.
 * It sees nothing but ports, so it drives any engine. It may run for ever.
 */
export type Session<M> = Generator<Inputs<M>, Report | void, Outputs<M>>;

export type Traffic<M extends Module<object>> = (params: M['params'], random: Random) => Session<M>;
