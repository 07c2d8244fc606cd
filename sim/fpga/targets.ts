// The families of FPGA, and what each of their cells costs in area and in depth.

export const TARGETS = ['ice40', 'ecp5', 'xilinx'] as const;
export type Target = (typeof TARGETS)[number];

export const FAMILIES = {
  ice40: { name: 'iCE40', lutInputs: 4, blockRamKbits: 4 },
  ecp5: { name: 'ECP5', lutInputs: 4, blockRamKbits: 18 },
  xilinx: { name: 'Xilinx 7-series', lutInputs: 6, blockRamKbits: 18 },
} as const satisfies Record<Target, object>;

export interface Area {
  /** All of them: as logic, in carry cells, as RAM and as shift registers. */
  luts: number;
  /** Those of `luts` that are distributed RAM. */
  ramLuts: number;
  /** Those of `luts` that are shift registers. */
  shiftLuts: number;
  flipFlops: number;
  /** Of `blockRamKbits` each. */
  blockRams: number;
  multipliers: number;
  latches: number;
}

type Parameters = Readonly<Record<string, string>>;

export interface CellKind {
  readonly area: Partial<Area>;
  /** Whether an output follows an input within a cycle. If none does, paths start and end at the cell. */
  readonly passes: (input: string, output: string, parameters: Parameters) => boolean;
  /** What a path through it counts as. A multiplexer that joins LUTs counts as nothing. */
  readonly level?: 'luts' | 'carries' | 'multipliers';
  /** Its rough delay, where a LUT's is 1. It only chooses between paths. */
  readonly delay: number;
}

const always = (): boolean => true;
const clocked = (area: Partial<Area>): CellKind => ({ area, passes: () => false, delay: 0 });
const carry = (luts: number, delay: number): CellKind => ({ area: { luts }, passes: always, level: 'carries', delay });
const LUT: CellKind = { area: { luts: 1 }, passes: always, level: 'luts', delay: 1 };
const JOINER: CellKind = { area: {}, passes: always, delay: 0.25 };
const MULTIPLIER: CellKind = { area: { multipliers: 1 }, passes: always, level: 'multipliers', delay: 5 };

function lutRam(luts: number, passes: CellKind['passes']): CellKind {
  return { ...LUT, area: { luts, ramLuts: luts }, passes };
}

const singlePort = (input: string): boolean => /^A\d?$/.test(input);
const dualPort = (input: string, output: string): boolean => (output === 'DPO' ? /^DPRA/ : /^A\d?$/).test(input);
const quadPort = (input: string, output: string): boolean => input === `ADDR${output.at(-1)}`;

/** A DSP48E1 has registers of its own, which Yosys switches on. Those that it does not name are on. */
function passesDsp48(input: string, _: string, parameters: Parameters): boolean {
  const registers = { A: 'AMP', B: 'BMP', C: 'CP', D: 'DMP', PCIN: 'P' }[input];
  return registers !== undefined && [...registers].every((name) => /^0+$/.test(parameters[`${name}REG`] ?? '1'));
}

const CELLS: readonly (readonly [RegExp, CellKind])[] = [
  [/^(SB_LUT4|LUT[1-6]|INV)$/, LUT],
  [/^(SB_DFF\w*|TRELLIS_FF|FD[RSCP]E)$/, clocked({ flipFlops: 1 })],
  [/^(\$_DLATCH\w+|LD[CP]E)$/, clocked({ latches: 1 })],
  [/^(PFUMX|L6MUX21|MUXF[78])$/, JOINER],
  [/^SB_CARRY$/, carry(0, 0.1)],
  [/^CCU2C$/, carry(2, 0.1)],
  [/^CARRY4$/, carry(0, 0.2)],
  [/^(SB_RAM40_4K\w*|DP16KD|PDPW16KD|RAMB18E1)$/, clocked({ blockRams: 1 })],
  [/^RAMB36E1$/, clocked({ blockRams: 2 })],
  // Four LUTs hold the bits, and the write port takes the slice of two more.
  [/^TRELLIS_DPR16X4$/, lutRam(6, (input) => input === 'RAD')],
  [/^RAM(32|64)M$/, lutRam(4, quadPort)],
  [/^RAM(32|64)X1D$/, lutRam(2, dualPort)],
  [/^RAM128X1D$/, lutRam(4, dualPort)],
  [/^RAM(32|64)X1S$/, lutRam(1, singlePort)],
  [/^RAM128X1S$/, lutRam(2, singlePort)],
  [/^RAM256X1S$/, lutRam(4, singlePort)],
  [/^SRLC?(16|32)E$/, { ...LUT, area: { luts: 1, shiftLuts: 1 }, passes: (i, o) => o === 'Q' && singlePort(i) }],
  [/^MULT18X18D$/, MULTIPLIER],
  [/^DSP48E1$/, { ...MULTIPLIER, passes: passesDsp48 }],
];

/** None for a cell that is not known here, and so could not be counted. */
export function kindOf(type: string): CellKind | undefined {
  return CELLS.find(([pattern]) => pattern.test(type))?.[1];
}
