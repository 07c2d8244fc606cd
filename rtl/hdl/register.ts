// Registers. Values are frozen, and a write to a part copies only the objects on the way to it.
import { Refusal, SimulationError } from './errors.js';
import { pathOf, type Step } from './layout.js';
import { initialValue, type Clocked } from './part.js';
import { ScalarShape, StructShape, VecShape, inside, type Shape } from './shapes.js';
import { SignalPart } from './signals.js';
import type { Next, ReadOnly, Storable } from './types.js';

type Container = Record<Step, unknown>;

export class Register<T = unknown> extends SignalPart<T> implements Clocked {
  readonly kind = 'register';
  /** @internal */
  readonly init: unknown;
  private current: unknown;
  private upcoming: unknown;
  /** The containers in `upcoming` that were copied this cycle and are not frozen yet. */
  private readonly thawed = new Set<Container>();

  constructor(
    shape: Shape<T>,
    init: unknown,
    /** @internal */
    readonly resets: boolean,
  ) {
    super(shape);
    this.current = this.init = initialValue(shape, init);
  }

  get value(): ReadOnly<T> {
    this.running();
    return this.current as ReadOnly<T>;
  }

  /** The value after this cycle's clock edge. Assign it, or a part of it, in `clock()`. */
  get next(): Next<T> {
    return this.place(this.shape, []) as Next<T>;
  }

  set next(value: Storable<T> | Next<T>) {
    this.write(this.shape, [], value);
  }

  /** @internal */
  commit(): void {
    for (const container of this.thawed) Object.freeze(container);
    this.current = this.upcoming;
    this.discard();
  }

  /** @internal */
  discard(): void {
    this.upcoming = undefined;
    if (this.thawed.size > 0) this.thawed.clear();
  }

  /** @internal */
  reset(): void {
    if (this.resets) this.current = this.init;
  }

  private place(shape: Shape, steps: readonly Step[]): object {
    if (shape instanceof ScalarShape) {
      throw new Refusal(`${pathOf([this.path, 'next', ...steps])} cannot be read`, {
        cure: 'Read .value, or work out the new value in a local and assign that.',
      });
    }
    return new Proxy(shape, {
      get: (_, key) => this.place(...this.stepInto(shape, steps, String(key))),
      set: (_, key, value) => {
        this.write(...this.stepInto(shape, steps, String(key)), value);
        return true;
      },
    });
  }

  private stepInto(shape: Shape, steps: readonly Step[], key: string): [Shape, Step[]] {
    if (shape instanceof StructShape && Object.hasOwn(shape.fields, key)) return [shape.fields[key], [...steps, key]];
    const place = (): string => pathOf([this.path, 'next', ...steps]);
    if (!(shape instanceof VecShape)) throw new Refusal(`${place()} has no field ${key}`);
    const index = Number(key);
    if (Number.isInteger(index) && index >= 0 && index < shape.length) return [shape.element, [...steps, index]];
    throw new SimulationError(`index ${key} is outside ${place()}, which has ${shape.length} elements`, {
      cure: 'Guard the write with a condition, or wrap the index.',
    });
  }

  private write(shape: Shape, steps: readonly Step[], value: unknown): void {
    const timeline = this.clocked('.next is assigned');
    let stored: unknown;
    try {
      stored = shape.store(value);
    } catch (error) {
      throw this.explain(inside(pathOf(['', ...steps]), error));
    }
    if (this.upcoming === undefined) timeline.pending.push(this);
    this.upcoming = this.replaced(this.upcoming ?? this.current, steps, 0, stored);
  }

  private replaced(whole: unknown, steps: readonly Step[], depth: number, part: unknown): unknown {
    if (depth === steps.length) return part;
    let container = whole as Container;
    if (!this.thawed.has(container)) {
      container = (Array.isArray(container) ? [...container] : { ...container }) as Container;
      this.thawed.add(container);
    }
    container[steps[depth]] = this.replaced(container[steps[depth]], steps, depth + 1, part);
    return container;
  }
}

/** State. With `{ reset: false }`, `init` is a power-on value only, and the register holds still during reset. */
export function reg<T>(shape: Shape<T>, init?: NoInfer<Storable<T>>, options: { reset?: boolean } = {}): Register<T> {
  return new Register(shape, init, options.reset ?? true);
}
