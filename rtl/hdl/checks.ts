// What a design tells its simulator: assertions and event counts.
import { Refusal, SimulationError, show } from './errors.js';
import { Part, type Clocked, type Timeline } from './part.js';

let ticking: Timeline | undefined;

/** Names the design whose `clock()` methods are about to run, since `assert()` has no `this` to ask. */
export function setTicking(timeline: Timeline | undefined): void {
  ticking = timeline;
}

/** Stops the simulation, in every engine, unless `ok`. For use in `clock()`. */
export function assert(ok: unknown, message: string): void {
  const instance = ticking?.clocking;
  if (!instance) {
    throw new Refusal('assert() is called outside clock()', {
      cure: 'Move it into clock(). To check a parameter, use demand().',
    });
  }
  if (ok) return;
  throw new SimulationError(`assertion failed in ${instance.path || instance.module.constructor.name}: ${message}`);
}

export class Stat extends Part implements Clocked {
  /** @internal */
  total = 0;
  private added: number | undefined;

  /** Counts `n` events. For use in `clock()`. */
  add(n: number = 1): void {
    const timeline = this.clocked(' is counted');
    if (!Number.isInteger(n)) throw new SimulationError(`cannot add ${show(n)} to ${this.path}`);
    if (this.added === undefined) timeline.pending.push(this);
    this.added = (this.added ?? 0) + n;
  }

  /** @internal */
  commit(): void {
    this.total += this.added ?? 0;
    this.discard();
  }

  /** @internal */
  discard(): void {
    this.added = undefined;
  }
}

/** An event count for simulation, absent from the Verilog. */
export function stat(): Stat {
  return new Stat();
}
