// The named cores, and the mechanisms that can be added to them.
import { suggest } from '../../gen/suggest.js';
import { CORES, CORE_RULES, requireBuildable, type CoreName, type CoreParams } from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { checkParameters } from '../../rtl/hdl/parameters.js';
import {
  TABLE_PRESETS,
  TRACE_REUSE_RULES,
  traceReuseOptions,
  type ReuseMechanism,
  type TablePreset,
} from '../../rtl/reuse/core/options.js';
import { overridesFrom } from '../run/settings.js';

export const CORE_NAMES = Object.keys(CORES) as CoreName[];
export const DEFAULT_CORE: CoreName = 'base';

export const MECHANISMS: Readonly<Record<ReuseMechanism, string>> = {
  dtm: 'Reuse of instructions, addresses and traces whose inputs are ready',
  rst: 'The same, and guesses for the inputs that are not',
  rstm: 'The same, with loads and silent stores inside traces',
};

export interface CoreChoice {
  /** One of the named cores; `base` by default. */
  readonly core?: string;
  /** Mechanisms to add. */
  readonly with?: readonly string[];
  /** Changes to the parameters, each as `path=value`. */
  readonly set?: readonly string[];
}

/** Refuses most of what cannot be built, without the wait for the translator. */
export function coreParams({ core: name = DEFAULT_CORE, with: mechanisms = [], set = [] }: CoreChoice): CoreParams {
  if (!Object.hasOwn(CORES, name)) throw new Refusal(`there is no core '${name}'`, { cure: suggest(name, CORE_NAMES) });
  const defaults = { ...CORES[name as CoreName], ...optionsFor(mechanisms, set) };
  const params = {
    ...defaults,
    ...overridesFrom({ name: 'Core', defaults }, set, (some) => ({ ...defaults, ...some })),
  };
  try {
    checkParameters('Core', params, { ...CORE_RULES, ...(params.reuse && TRACE_REUSE_RULES) });
    return requireBuildable(params);
  } catch (error) {
    // The fault is in the settings, so the line of the core that found it is no place to show.
    throw error instanceof Refusal ? new Refusal(error.message, { cure: error.cure }) : error;
  }
}

function optionsFor(mechanisms: readonly string[], settings: readonly string[]): Pick<CoreParams, 'reuse'> {
  const unknown = mechanisms.find((mechanism) => !Object.hasOwn(MECHANISMS, mechanism));
  if (unknown !== undefined)
    throw new Refusal(`there is no mechanism '${unknown}'`, { cure: suggest(unknown, Object.keys(MECHANISMS)) });
  const [mechanism, ...others] = new Set(mechanisms as ReuseMechanism[]);
  if (others.length > 0) {
    throw new Refusal(
      `${mechanism} cannot be combined with ${others.join(' or ')}: they are settings of one reuse unit`,
      {
        cure: 'Choose one, and change it with --set reuse.NAME=VALUE.',
      },
    );
  }
  if (mechanism) return { reuse: traceReuseOptions(mechanism, presetIn(settings)) };
  const stray = settings.find((setting) => /^\s*reuse\./.test(setting));
  if (stray) throw new Refusal(`${stray} is for trace reuse, which is off`, { cure: 'Add --with dtm, rst or rstm.' });
  return {};
}

/** It is read before the other settings, which change what it gives. */
function presetIn(settings: readonly string[]): TablePreset | undefined {
  const name = settings.map((setting) => /^\s*reuse\.preset\s*=\s*(.*?)\s*$/.exec(setting)?.[1]).findLast(Boolean);
  if (name === undefined || Object.hasOwn(TABLE_PRESETS, name)) return name as TablePreset | undefined;
  throw new Refusal(`trace reuse has no preset '${name}'`, { cure: suggest(name, Object.keys(TABLE_PRESETS)) });
}

/** `2 wide, window 32, 2 ALUs, …` */
export function describeCore({ width, window, alus, memoryPorts, l1d, l2, l3, memory }: CoreParams): string {
  const size = (bytes: number): string => (bytes >= 1 << 20 ? `${bytes / 2 ** 20} MB` : `${bytes / 1024} KB`);
  const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;
  const outer = Object.entries({ L2: l2, L3: l3 }).filter(([, { bytes }]) => bytes > 0);
  return [
    `${width} wide`,
    `window ${window}`,
    count(alus, 'ALU'),
    count(memoryPorts, 'memory port'),
    `${size(l1d.bytes)} L1s`,
    ...outer.map(([name, { bytes }]) => `${size(bytes)} ${name}`),
    `memory latency ${memory.latency}`,
  ].join(', ');
}
