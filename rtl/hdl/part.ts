// What signals, memories and counters have in common: a place in a design, and the clock they share.
import { Refusal, SimulationError, captureOrigin, type Origin } from './errors.js';
import { pathOf, type Step } from './layout.js';
import { countPart } from './limits.js';
import type { Module } from './module.js';
import { Misfit, type Shape } from './shapes.js';

/** A module at its place in a design. */
export interface Instance {
  readonly module: Module<object>;
  readonly parent: Instance | undefined;
  /** The way from the parent to the field that holds it. */
  readonly steps: readonly Step[];
  /** From the top, which has the empty path: `workers[1].queue`. */
  readonly path: string;
  readonly children: Instance[];
  readonly parts: Part[];
}

/** State with writes that wait for the clock edge. */
export interface Clocked {
  commit(): void;
  discard(): void;
}

/** The running state of one design. */
export class Timeline {
  /** Rises whenever an input or register changes, which makes every wire stale. */
  epoch = 0;
  /** The instance whose `clock()` is running; none while a wire is computed. */
  clocking: Instance | undefined;
  readonly pending: Clocked[] = [];
}

export function joinPath(owner: Instance, steps: readonly Step[]): string {
  return pathOf(owner.path === '' ? steps : [owner.path, ...steps]);
}

export abstract class Part {
  /** @internal */
  readonly origin: Origin = captureOrigin();
  /** @internal */
  owner: Instance | undefined;
  /** @internal The way from the owner to the field that holds it. */
  steps: readonly Step[] = [];
  /** @internal */
  timeline: Timeline | undefined;

  constructor() {
    countPart();
  }

  /** From the top of the design: `workers[1].phase`. */
  get path(): string {
    return this.owner ? joinPath(this.owner, this.steps) : 'a signal outside the design';
  }

  protected running(): Timeline {
    if (this.timeline) return this.timeline;
    throw new Refusal('a signal is used while the design is being built, or is held by no field of a module', {
      cure: 'Read signals only inside wire functions and clock(), and keep each in a field.',
    });
  }

  /** The timeline, if the owner's `clock()` is what is running. */
  protected clocked(action: string): Timeline {
    const timeline = this.running();
    if (timeline.clocking === this.owner) return timeline;
    throw new Refusal(`${this.path}${action} outside the clock() of its own module`, {
      cure: 'Move it into that clock(); a wire may only compute its value.',
    });
  }

  /** Words a value that could not be stored; any other error passes unchanged. */
  protected explain(error: unknown, origin?: Origin): unknown {
    if (!(error instanceof Misfit)) return error;
    const { found } = error;
    const outOfRange = found === undefined || (typeof found === 'number' && !Number.isFinite(found));
    return new SimulationError(`cannot store into ${this.path}${error.path}: ${error.message}`, {
      cure: outOfRange ? 'An index was out of range or a divisor was zero; guard it with a condition.' : undefined,
      origin,
    });
  }
}

export function initialValue<T>(shape: Shape<T>, value: unknown): T {
  try {
    return shape.store(value ?? shape.zero());
  } catch (error) {
    if (!(error instanceof Misfit)) throw error;
    throw new Refusal(`the initial value${error.path} does not suit ${shape}: ${error.message}`);
  }
}
