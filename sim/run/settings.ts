// Parameters from text: `cache.ways=4`, read as the type of the default that it replaces.
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { parseLiteral } from '../stimulus/literals.js';

type Nest = Record<string, unknown>;

const isPlain = (value: unknown): value is Nest =>
  typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));

/** Every parameter by its dotted path. An array is one parameter. */
export function flattenParameters(params: object, prefix = ''): [path: string, value: unknown][] {
  return Object.entries(params).flatMap(([name, value]): [string, unknown][] =>
    isPlain(value) ? flattenParameters(value, `${prefix}${name}.`) : [[prefix + name, value]],
  );
}

interface Setting {
  readonly path: string;
  readonly steps: readonly string[];
  readonly text: string;
}

function parseSetting(setting: string): Setting {
  const match = /^\s*([^=\s][^=]*?)\s*=\s*(.*?)\s*$/s.exec(setting);
  if (!match) throw new Refusal(`cannot read the setting '${setting}'`, { cure: 'Write --set name=value.' });
  const [, path, text] = match;
  return { path, steps: path.match(/[^.[\]]+/g) ?? [path], text };
}

/**
 * The overrides that `path=value` settings stand for. They name only what was set, since a constructor may derive the
 * rest, as from a preset. For the same reason a part is set within the object that `paramsWith` gives for the others.
 */
export function overridesFrom(
  { name, defaults }: { readonly name: string; readonly defaults: object },
  texts: readonly string[],
  paramsWith: (overrides: object) => object,
): object {
  const settings = texts.map(parseSetting);
  const wholes = settings.filter(({ steps }) => steps.length === 1);
  let base = defaults;
  if (wholes.length > 0 && wholes.length < settings.length) {
    const overrides = apply(name, defaults, wholes);
    try {
      base = paramsWith(overrides);
    } catch (error) {
      // The whole ones may be valid only together with the parts.
      if (!(error instanceof Refusal)) throw error;
    }
  }
  return apply(name, base, settings);
}

function apply(name: string, defaults: object, settings: readonly Setting[]): object {
  let params: unknown = defaults;
  for (const { path, steps, text } of settings) {
    const replaced = (held: unknown, [step, ...rest]: readonly string[]): unknown => {
      if (step === undefined) return parseLike(held, text, path);
      if (Array.isArray(held) && /^\d+$/.test(step) && Number(step) < held.length) {
        return held.with(Number(step), replaced(held[Number(step)], rest));
      }
      if (isPlain(held) && Object.hasOwn(held, step)) return { ...held, [step]: replaced(held[step], rest) };
      const known = flattenParameters(defaults).map(([each]) => each);
      const nearest = known.length > 0 ? suggest(path, known) : 'It has none; they are declared in `static defaults`.';
      throw new Refusal(`${name} has no parameter ${path}`, {
        cure: Array.isArray(held) ? `That array has ${held.length} elements.` : nearest,
      });
    };
    params = replaced(params, steps);
  }
  return Object.fromEntries(settings.map(({ steps: [first] }) => [first, (params as Nest)[first]]));
}

const TRUTH = new Map(Object.entries({ true: true, false: false, 1: true, 0: false, on: true, off: false }));

function parseLike(held: unknown, text: string, path: string): unknown {
  const refuse = (wanted: string, cure: string): never => {
    throw new Refusal(`parameter ${path} needs ${wanted}, not '${text}'`, { cure });
  };
  const whole = parseLiteral(text)?.value;
  const number = whole !== undefined ? Number(whole) : /^[+-]?[\d.]+(e[+-]?\d+)?$/i.test(text) ? Number(text) : NaN;
  switch (typeof held) {
    case 'string':
      return text;
    case 'boolean':
      return TRUTH.get(text.toLowerCase()) ?? refuse('a boolean', 'Write true or false.');
    case 'bigint':
      return parseLiteral(text.replace(/n$/, ''))?.value ?? refuse('a whole number', `Its default is ${held}.`);
    case 'number':
      return Math.abs(number) <= Number.MAX_SAFE_INTEGER ? number : refuse('a number', `Its default is ${held}.`);
  }
  if (held === undefined || held === null) {
    // No default shows the type, so the text has to.
    if (Number.isFinite(number)) return number;
    return text === 'true' || text === 'false' ? text === 'true' : text;
  }
  if (Array.isArray(held) && !held.some((item) => typeof item === 'object')) {
    const items = text.replace(/^\[(.*)\]$/s, '$1').trim();
    const unquoted = (item: string): string => item.trim().replace(/^(["'])(.*)\1$/, '$2');
    return items === '' ? [] : items.split(',').map((item) => parseLike(held[0], unquoted(item), path));
  }
  const [part] = isPlain(held) ? Object.keys(held).map((key) => `.${key}`) : Array.isArray(held) ? ['[0]'] : [];
  throw new Refusal(`parameter ${path} cannot be set as a whole from text`, {
    cure: part ? `Set its parts, such as ${path}${part}.` : 'Write a subclass with other defaults.',
  });
}
