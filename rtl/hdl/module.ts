// The base class of all hardware.
import { captureOrigin, type Origin } from './errors.js';
import { countPart } from './limits.js';
import { checkParameters, type ParameterRules } from './parameters.js';

const origins = new WeakMap<object, Origin>();

/** The stack on which a module was constructed. It is kept aside so that every field name is the user's. */
export function originOf(module: Module<object>): Origin {
  return origins.get(module)!;
}

export abstract class Module<P extends object = object> {
  static readonly defaults: object = {};
  /** Checked on construction, and shown by `nanotrace list`. */
  static readonly parameterRules: ParameterRules = {};

  /** `static defaults` with the overrides. */
  readonly params: Readonly<P>;

  constructor(overrides: Partial<P> = {}) {
    countPart();
    origins.set(this, captureOrigin());
    const given = Object.entries(overrides).filter(([, value]) => value !== undefined);
    this.params = Object.freeze({ ...new.target.defaults, ...Object.fromEntries(given) }) as Readonly<P>;
    checkParameters(new.target.name, this.params, new.target.parameterRules);
  }

  /** Runs once, to drive the inputs of the children. */
  connect(): void {}

  /** Runs once a cycle, to assign registers and write memories. */
  clock(): void {}
}

/** A class that can be built from its parameters alone. */
export interface ModuleClass<M extends Module<object> = Module<object>> {
  new (overrides?: Partial<M['params']>): M;
  readonly defaults: object;
  readonly parameterRules: ParameterRules;
}
