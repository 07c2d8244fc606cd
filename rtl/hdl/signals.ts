// Ports and wires: pure functions of other signals, computed on demand and at most once per change.
import { Refusal, captureOrigin, type Origin } from './errors.js';
import { Part, type Instance } from './part.js';
import { requireShape, type Shape } from './shapes.js';
import type { ReadOnly, Signal, Storable } from './types.js';

export type SignalKind = 'input' | 'output' | 'wire' | 'register';

export abstract class SignalPart<T = unknown> extends Part implements Signal<ReadOnly<T>> {
  abstract readonly kind: SignalKind;
  abstract readonly value: ReadOnly<T>;

  constructor(readonly shape: Shape<T>) {
    super();
    requireShape('a signal', shape);
  }
}

/** What gives a combinational signal its value. */
export interface Driver {
  readonly source: (() => unknown) | Signal<unknown>;
  readonly origin: Origin;
}

export abstract class Combinational<T = unknown> extends SignalPart<T> {
  /** @internal */
  driver: Driver | undefined;
  private cached: unknown;
  private cachedAt = -1;
  private computing = false;

  get value(): ReadOnly<T> {
    const timeline = this.running();
    if (this.cachedAt === timeline.epoch) return this.cached as ReadOnly<T>;
    const { source, origin } = this.driver!;
    if (this.computing) {
      throw new Refusal(`${this.path} is on a combinational loop`, { cure: 'Break the loop with a reg().', origin });
    }
    const { clocking } = timeline;
    timeline.clocking = undefined;
    this.computing = true;
    try {
      if (typeof source === 'function') this.cached = this.shape.store(source());
      else if (source instanceof SignalPart && source.shape === this.shape) this.cached = source.value;
      else this.cached = this.shape.store(source.value);
    } catch (error) {
      throw this.explain(error, origin);
    } finally {
      this.computing = false;
      timeline.clocking = clocking;
    }
    this.cachedAt = timeline.epoch;
    return this.cached as ReadOnly<T>;
  }
}

abstract class Computed<T> extends Combinational<T> {
  constructor(shape: Shape<T>, compute: () => unknown) {
    super(shape);
    if (typeof compute !== 'function') {
      throw new Refusal('a wire or output needs a function', { cure: 'Write wire(shape, () => …).' });
    }
    this.driver = { source: compute, origin: this.origin };
  }
}

export class Wire<T = unknown> extends Computed<T> {
  readonly kind = 'wire';
}

export class Output<T = unknown> extends Computed<T> {
  readonly kind = 'output';
}

let connecting: Instance | undefined;

/** Runs an instance's `connect()`, in which only its own children may be driven. */
export function connect(instance: Instance): void {
  connecting = instance;
  try {
    instance.module.connect();
  } finally {
    connecting = undefined;
  }
}

export class Input<T = unknown> extends Combinational<T> {
  readonly kind = 'input';

  /** Gives the port its one source. The parent calls this in `connect()`. */
  drive(source: Signal<Storable<T>> | (() => Storable<T>)): void {
    if (this.timeline || (connecting && this.owner?.parent !== connecting)) {
      throw new Refusal(`${this.path} may be driven only in the connect() of its module's parent`, {
        cure: 'Keep the child in a field, and pass values down one level at a time, through ports.',
      });
    }
    if (this.driver) {
      throw new Refusal(`${this.path} is driven twice`, {
        cure: 'Drive it once, with a function that chooses between the sources.',
      });
    }
    if (typeof source !== 'function' && !(typeof source === 'object' && source !== null && 'value' in source)) {
      throw new Refusal(`${this.path} must be driven by a signal or a function`, {
        cure: 'For a constant, write drive(() => value).',
      });
    }
    this.driver = { source, origin: captureOrigin() };
  }
}

/** A port that the parent drives. */
export function input<T>(shape: Shape<T>): Input<T> {
  return new Input(shape);
}

/** A combinational signal, private to its module. */
export function wire<T>(shape: Shape<T>, compute: () => NoInfer<Storable<T>>): Wire<T> {
  return new Wire(shape, compute);
}

/** A combinational signal that the parent may read. */
export function output<T>(shape: Shape<T>, compute: () => NoInfer<Storable<T>>): Output<T> {
  return new Output(shape, compute);
}
