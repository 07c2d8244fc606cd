// The parameters that a study may set: their proper names, their types, and which belong to a mechanism.
import { CORES, OPTION_RULES } from '../../rtl/core/config.js';
import { MECHANISMS } from '../core/mechanisms.js';
import { flattenParameters } from '../run/settings.js';
import { oneOf, refuse, truthIn, wholeNumberIn, type Word } from './words.js';

export interface Setting {
  readonly path: string;
  /** Each is tried. Their text is as `--set` takes it. */
  readonly values: readonly Word[];
}

const DEFAULTS = new Map(
  [CORES.base, ...Object.values(MECHANISMS).map(({ options }) => options(CORES.base, []))].flatMap((params) =>
    flattenParameters(params),
  ),
);

export const PARAMETER_PATHS = [...DEFAULTS.keys()];

export function settingOf(name: Word, values: readonly Word[]): Setting {
  const path = oneOf(name, 'parameter', PARAMETER_PATHS);
  if (values.length === 0) refuse(name, `${path} has no value`, 'Give it one, or a list of them.');
  const thousands = values.slice(1).find(({ text }) => /^0\d\d$/.test(text));
  if (thousands) {
    const cure = 'Leave out the thousands separators; a comma starts the next value.';
    refuse(thousands, `${path} has the value '${thousands.text}', which looks like the end of a number`, cure);
  }
  return { path, values: values.map((word) => ({ ...word, text: valueOf(path, word) })) };
}

function valueOf(path: string, word: Word): string {
  const held = DEFAULTS.get(path);
  if (typeof held === 'number') return String(wholeNumberIn(word, path));
  if (typeof held === 'boolean') return String(truthIn(word, path));
  return typeof held === 'string' ? word.text.toLowerCase() : word.text;
}

/** The mechanism's key among the parameters; none for a parameter of the core itself. */
export function ownerOf(path: string): string | undefined {
  const [key] = path.split('.');
  return Object.hasOwn(OPTION_RULES, key) ? key : undefined;
}

export function hasParameter(mechanisms: readonly string[], path: string): boolean {
  const owner = ownerOf(path);
  return !owner || mechanisms.some((name) => owner in MECHANISMS[name].options(CORES.base, []));
}
