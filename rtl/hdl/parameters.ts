// The values that a module's parameters may take.
import { Refusal, show } from './errors.js';

/** A range of whole numbers, or a list of choices. */
export type ParameterRule =
  | { readonly min: number; readonly max: number; readonly powerOfTwo?: boolean }
  | { readonly oneOf: readonly (string | number | boolean)[] };

/** Keyed by parameter name; `'cache.ways'` reaches into a nested object. */
export type ParameterRules = Readonly<Record<string, ParameterRule>>;

export function describeRule(rule: ParameterRule): string {
  if ('oneOf' in rule) return `one of ${rule.oneOf.join(', ')}`;
  return `${rule.powerOfTwo ? 'a power of two' : 'a whole number'} from ${rule.min} to ${rule.max}`;
}

function obeys(value: unknown, rule: ParameterRule): boolean {
  if ('oneOf' in rule) return rule.oneOf.some((choice) => choice === value);
  if (typeof value !== 'number' || !Number.isInteger(value) || value < rule.min || value > rule.max) return false;
  return !rule.powerOfTwo || Number.isInteger(Math.log2(value));
}

export function checkParameters(module: string, params: object, rules: ParameterRules): void {
  for (const [name, rule] of Object.entries(rules)) {
    const value = name
      .split('.')
      .reduce<unknown>((at, key) => (at as Record<string, unknown> | undefined)?.[key], params);
    if (obeys(value, rule)) continue;
    throw new Refusal(`parameter ${name} of ${module} is out of range: ${show(value)}`, {
      cure: `Make it ${describeRule(rule)}.`,
    });
  }
}

/** Refuses a combination of parameters that cannot be built. For constructors and `connect()`. */
export function demand(ok: boolean, problem: string, cure?: string): asserts ok {
  if (!ok) throw new Refusal(problem, { cure });
}
