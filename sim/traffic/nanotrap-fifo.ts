// Traffic for `nanotrap-fifo`: spells of calm and of bursts, in every mode, with handlers of varying length.
import type { NanotrapFifo } from '../../rtl/assist/nanotrap-fifo.js';
import { NanotrapCause, NanotrapMode, type NanotrapControl, type NanotrapEvent } from '../../rtl/assist/nanotrap.js';
import type { Value } from '../../rtl/hdl/index.js';
import type { Random } from '../bench/random.js';
import type { Traffic } from '../bench/traffic.js';

const { Off, NonBlocking, Blocking, Synchronous } = NanotrapMode;

function someControl(random: Random): Value<typeof NanotrapControl> {
  return {
    mode: random.pick([Off, NonBlocking, NonBlocking, NonBlocking, Blocking, Blocking, Synchronous]),
    loads: random.chance(0.9),
    stores: random.chance(0.8),
    limit: random.chance(0.6) ? 0 : random.below(8),
  };
}

function someEvent(random: Random, rate: number): Value<typeof NanotrapEvent> {
  return {
    valid: random.chance(rate),
    cause: random.pick([NanotrapCause.Load, NanotrapCause.Store]),
    address: random.word(),
    pc: random.word() >>> 2,
  };
}

export const traffic: Traffic<NanotrapFifo> = function* ({ sources, nanothreads }, random) {
  let events = Array.from({ length: sources }, () => someEvent(random, 0));
  /** Cycles until each context's nanothread ends; 0 while it is free. */
  let remaining = new Array<number>(nanothreads).fill(0);
  for (;;) {
    const control = someControl(random);
    const handler = random.word() >>> 2;
    const rate = random.pick([0.02, 0.1, 0.4, 0.9]);
    const longest = random.pick([2, 8, 30]);
    const reserved = remaining.map((cycles) => cycles === 0 && random.chance(0.1));
    for (let left = random.between(10, 80); left > 0; left--) {
      const { ready, start } = yield {
        control,
        handler,
        events,
        reserved,
        create: {
          valid: random.chance(0.05),
          entry: random.word() >>> 2,
          address: random.word(),
          pc: random.word() >>> 2,
        },
        finish: remaining.map((cycles) => cycles === 1),
        flush: random.chance(0.015),
      };
      events = events.map((event, i) => (event.valid && !ready[i] ? event : someEvent(random, rate)));
      remaining = remaining.map((cycles, i) => (start[i].valid ? random.between(1, longest) : Math.max(0, cycles - 1)));
    }
  }
};
