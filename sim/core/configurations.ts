// The named cores, and the mechanisms that can be added to them.
import { suggest } from '../../gen/suggest.js';
import {
  CORES,
  CORE_RULES,
  OPTION_RULES,
  requireBuildable,
  type CoreName,
  type CoreParams,
} from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { checkParameters } from '../../rtl/hdl/parameters.js';
import { overridesFrom } from '../run/settings.js';
import { optionsFor } from './mechanisms.js';

export const CORE_NAMES = Object.keys(CORES) as CoreName[];
export const DEFAULT_CORE: CoreName = 'base';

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
  const defaults = { ...CORES[name as CoreName], ...optionsFor(mechanisms, set, CORES[name as CoreName]) };
  const params = {
    ...defaults,
    ...overridesFrom({ name: 'Core', defaults }, set, (some) => ({ ...defaults, ...some })),
  };
  try {
    checkParameters('Core', params, CORE_RULES);
    for (const [key, rules] of Object.entries(OPTION_RULES)) if (key in params) checkParameters('Core', params, rules);
    return requireBuildable(params);
  } catch (error) {
    // The fault is in the settings, so the line of the core that found it is no place to show.
    throw error instanceof Refusal ? new Refusal(error.message, { cure: error.cure }) : error;
  }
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
