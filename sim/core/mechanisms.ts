// The names that --with takes, and the parameters that each adds to a core.
import { suggest } from '../../gen/suggest.js';
import { PREFETCH_DEFAULTS, assistOptions } from '../../rtl/assist/core/options.js';
import { OPTION_RULES, type CoreParams } from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { TABLE_PRESETS, traceReuseOptions, type ReuseMechanism } from '../../rtl/reuse/core/options.js';
import {
  BUFFER_PRESETS,
  LOAD_PREDICTION_DEFAULTS,
  MUL_DIV_REUSE_DEFAULTS,
  SCHEMES,
  TRIVIAL_DEFAULTS,
  reuseBufferOptions,
  type Scheme,
} from '../../rtl/reuse/instructions/options.js';
import { SMT_DEFAULTS } from '../../rtl/threads/options.js';

type Options = Pick<CoreParams, keyof typeof OPTION_RULES>;

interface Mechanism {
  readonly description: string;
  /** `core` has the options of the mechanisms before it. */
  readonly options: (core: CoreParams, settings: readonly string[]) => Options;
}

/** Only one of each can be chosen, for that reason. */
const RIVALS: readonly (readonly [names: readonly string[], reason: string, cure: string])[] = [
  [
    ['dtm', 'rst', 'rstm'],
    'they are settings of one reuse unit',
    'Choose one, and change it with --set reuse.NAME=VALUE.',
  ],
  [
    Object.keys(SCHEMES),
    'they are ways to search one reuse buffer',
    'Choose one; hybrid searches as both erb and erc do.',
  ],
  [['nanothreads', 'smt'], 'each would use the same thread contexts', 'Choose one of them.'],
];

const traces = (mechanism: ReuseMechanism, description: string): Mechanism => ({
  description,
  options: (_, settings) => ({
    reuse: traceReuseOptions(mechanism, presetIn(settings, 'reuse', 'trace reuse', TABLE_PRESETS)),
  }),
});

const buffer = (name: Scheme, description: string): Mechanism => ({
  description,
  options: ({ width }, settings) => {
    const preset = presetIn(settings, 'reuseBuffer', 'the reuse buffer', BUFFER_PRESETS);
    const scheme = (Object.keys(SCHEMES) as Scheme[]).find(
      (each) => each === settingIn(settings, 'reuseBuffer.scheme'),
    );
    return { reuseBuffer: reuseBufferOptions(scheme ?? name, widthIn(settings, width), preset) };
  },
});

export const MECHANISMS: Readonly<Record<string, Mechanism>> = {
  dtm: traces('dtm', 'Reuse of instructions, addresses and traces whose inputs are ready'),
  rst: traces('rst', 'The same, and guesses for the inputs that are not'),
  rstm: traces('rstm', 'The same, with loads and silent stores inside traces'),
  nanothreads: {
    description: 'Helper threads, started by the program or by its cache misses',
    options: ({ width }, settings) => ({
      assist: assistOptions(widthIn(settings, width)),
      prefetch: PREFETCH_DEFAULTS,
    }),
  },
  'next-line': {
    description: 'Hardware that prefetches the lines after each miss of the last level',
    options: () => ({ prefetch: { ...PREFETCH_DEFAULTS, nextLine: true } }),
  },
  smt: {
    description: 'Simultaneous multithreading, for several programs or the threads of one',
    options: ({ width }, settings) => {
      // One fetch brings under three instructions on average, too few for several threads on a wide core.
      const hasTopology = ['smt.modules', 'smt.banks'].some((path) => settingIn(settings, path) !== undefined);
      return { smt: { ...SMT_DEFAULTS, copies: widthIn(settings, width) >= 4 && !hasTopology ? 2 : 1 } };
    },
  },
  trivial: {
    description: 'Multiplications and divisions that need no unit, such as those by 0 and 1',
    options: () => ({ trivial: TRIVIAL_DEFAULTS }),
  },
  'muldiv-reuse': {
    description: 'Reuse of multiplications and divisions as they issue',
    options: () => ({ mulDivReuse: MUL_DIV_REUSE_DEFAULTS }),
  },
  erb: buffer('erb', 'Reuse at dispatch of what the same instruction did before'),
  rcb: buffer('rcb', 'The same, and of what a linked instruction did'),
  erc: buffer('erc', 'Reuse of what any instruction did, found by its operands a cycle after dispatch'),
  hybrid: buffer('hybrid', 'One table, searched as erb does and then as erc does'),
  lvp: {
    description: 'Prediction of the values of loads that miss the first-level cache',
    options: () => ({ lvp: LOAD_PREDICTION_DEFAULTS }),
  },
};

/** The defaults of the mechanisms, to which `settings` have yet to be applied. Their order does not matter. */
export function optionsFor(names: readonly string[], settings: readonly string[], core: CoreParams): Options {
  const unknown = names.find((name) => !Object.hasOwn(MECHANISMS, name));
  if (unknown !== undefined)
    throw new Refusal(`there is no mechanism '${unknown}'`, { cure: suggest(unknown, Object.keys(MECHANISMS)) });
  for (const [rivals, reason, cure] of RIVALS) {
    const [first, ...others] = [...new Set(names)].filter((name) => rivals.includes(name));
    if (others.length > 0)
      throw new Refusal(`${first} cannot be combined with ${others.join(' or ')}: ${reason}`, { cure });
  }
  const options = Object.entries(MECHANISMS)
    .filter(([name]) => names.includes(name))
    .reduce<Options>((found, [, { options }]) => ({ ...found, ...options({ ...core, ...found }, settings) }), {});
  for (const setting of settings) refuseStray(setting, options, core);
  return options;
}

function refuseStray(setting: string, options: Options, core: CoreParams): void {
  const key = /^\s*(\w+)\./.exec(setting)?.[1] ?? '';
  if (!Object.hasOwn(OPTION_RULES, key) || key in options) return;
  const owners = Object.keys(MECHANISMS).filter((name) => key in MECHANISMS[name].options(core, []));
  const choice = owners.length > 1 ? `${owners.slice(0, -1).join(', ')} or ${owners.at(-1)}` : owners[0];
  throw new Refusal(`${setting} is for a mechanism that is off`, { cure: `Add --with ${choice}.` });
}

/** For a setting that others take their defaults from. */
function settingIn(settings: readonly string[], path: string): string | undefined {
  const pairs = settings.map((setting) => setting.split('=').map((part) => part.trim()));
  return pairs.findLast(([name]) => name === path)?.[1];
}

function widthIn(settings: readonly string[], otherwise: number): number {
  return Number(settingIn(settings, 'width')) || otherwise;
}

function presetIn<Name extends string>(
  settings: readonly string[],
  key: keyof Options,
  owner: string,
  presets: Readonly<Record<Name, object>>,
): Name | undefined {
  const name = settingIn(settings, `${key}.preset`);
  if (name === undefined || Object.hasOwn(presets, name)) return name as Name | undefined;
  throw new Refusal(`${owner} has no preset '${name}'`, { cure: suggest(name, Object.keys(presets)) });
}
