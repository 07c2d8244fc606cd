// Parts by name, and what those that are not routed here can hold.
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Area, Target } from './targets.js';

export interface Part {
  /** In full: `hx8k-ct256`. */
  readonly name: string;
  readonly device: string;
  readonly package: string;
}

const DEFAULT_PARTS: Record<Target, string> = { ice40: 'hx8k', ecp5: '85k', xilinx: 'xc7a100tcsg324-1' };

/** The devices of nextpnr, each with the package that it has unless another is named. */
const DEVICES: Record<'ice40' | 'ecp5', Readonly<Record<string, string>>> = {
  ice40: {
    ...{ lp384: 'qn32', lp1k: 'qn84', lp4k: 'cm225', lp8k: 'cm225', hx1k: 'tq144', hx4k: 'tq144', hx8k: 'ct256' },
    ...{ up3k: 'sg48', up5k: 'sg48', u4k: 'sg48' },
  },
  ecp5: { '12k': 'CABGA381', '25k': 'CABGA381', '45k': 'CABGA381', '85k': 'CABGA381' },
};

const ECP5_PACKAGES = ['CABGA256', 'CABGA381', 'CABGA554', 'CABGA756', 'CSFBGA285', 'TQFP144'];

type Capacity = readonly [luts: number, flipFlops: number, blockRams: number, multipliers: number];

const CAPACITIES: Readonly<Record<string, Capacity | undefined>> = {
  '12k': [12_000, 12_000, 32, 28],
  '25k': [24_288, 24_288, 56, 28],
  '45k': [43_848, 43_848, 108, 72],
  '85k': [83_640, 83_640, 208, 156],
  xc7a15t: [10_400, 20_800, 50, 45],
  xc7a35t: [20_800, 41_600, 100, 90],
  xc7a50t: [32_600, 65_200, 150, 120],
  xc7a75t: [47_200, 94_400, 210, 180],
  xc7a100t: [63_400, 126_800, 270, 240],
  xc7a200t: [134_600, 269_200, 730, 740],
};

export function partOf(target: Target, given: string = DEFAULT_PARTS[target]): Part {
  const text = given.toLowerCase();
  if (target === 'xilinx') {
    const [, device, rest] = /^(xc7[a-z]+\d+[ts]?)(i?-?[a-z]{2,3}\d{3,4}-\d[a-z]?)$/.exec(text) ?? [];
    if (device) return { name: text, device, package: rest };
    throw new Refusal(`'${given}' is not a 7-series part`, {
      cure: 'Name it as Vivado does, with its package and speed: xc7a35tcpg236-1.',
    });
  }
  const devices = DEVICES[target];
  const [, device, chosen] = /^(?:ice40-?)?([a-z\d]+)(?:-([a-z\d]+))?$/.exec(text) ?? [];
  if (!Object.hasOwn(devices, device)) {
    throw new Refusal(`there is no ${target} part '${given}'`, {
      cure: `Choose from ${Object.keys(devices).join(', ')}. A package may follow, as in ${partOf(target).name}.`,
    });
  }
  const housing = (target === 'ecp5' ? chosen?.toUpperCase() : chosen) ?? devices[device];
  if (target === 'ecp5' && !ECP5_PACKAGES.includes(housing)) {
    throw new Refusal(`the ECP5 has no package '${housing}'`, { cure: `Choose from ${ECP5_PACKAGES.join(', ')}.` });
  }
  return { name: `${device}-${housing}`, device, package: housing };
}

export interface Usage {
  readonly used: number;
  readonly available: number;
}

/** Nothing for a part whose size is not known here. */
export function usageOf({ luts, flipFlops, blockRams, multipliers }: Area, { device }: Part): Record<string, Usage> {
  const capacity = CAPACITIES[device];
  const needs = Object.entries({ LUTs: luts, 'flip-flops': flipFlops, 'block RAMs': blockRams, multipliers });
  return capacity ? Object.fromEntries(needs.map(([name, used], i) => [name, { used, available: capacity[i] }])) : {};
}

/** None if it fits. `usage` is keyed by plural nouns. */
export function tooBig(usage: Readonly<Record<string, Usage>>, part: Part): Refusal | undefined {
  const number = (n: number): string => n.toLocaleString('en-US');
  const short = Object.entries(usage)
    .filter(([, { used, available }]) => used > available)
    .map(([name, { used, available }]) => `${number(used)} ${name} where there are ${number(available)}`);
  if (short.length === 0) return undefined;
  return new Refusal(`the design does not fit the ${part.name}: it needs ${short.join(', and ')}`, {
    cure: 'Make it smaller with --set, or choose a larger --part or another --target.',
  });
}
