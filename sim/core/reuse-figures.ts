// What a run with trace reuse achieved, and what it cost, in the terms of the papers.
import type { CoreParams } from '../../rtl/core/config.js';
import { elaborate } from '../../rtl/hdl/elaborate.js';
import { Memory } from '../../rtl/hdl/memory.js';
import type { Module } from '../../rtl/hdl/module.js';
import type { InstructionClass } from '../../rtl/reuse/config.js';
import { LENGTH_CLASSES } from '../../rtl/reuse/core/ledger.js';
import { OPCODE, opcodeOf } from '../riscv/encoding.js';
import { Hart } from '../riscv/hart.js';
import { Platform } from '../riscv/platform.js';
import type { Program } from '../riscv/program.js';

type Stats = Readonly<Record<string, number>>;

export interface Accesses {
  readonly captures: number;
  readonly data: number;
  readonly instruction: number;
  readonly predictor: number;
}

export interface ReuseFigures {
  /** Instructions that retired. `speculative` ones are among the other three. */
  readonly reused: { single: number; inTraces: number; address: number; speculative: number };
  readonly skipped: { loads: number; stores: number };
  /** Reused traces of two or more, by the greatest length of each class. */
  readonly traces: { count: number; meanLength: number; lengths: Record<string, number> };
  /** This and the rest count the wrong path too. */
  readonly guesses: { right: number; wrong: number };
  /** Traces that a store proved wrong after they were reused. */
  readonly overwritten: number;
  /** Why a trace in the table was not reused; G may have served instead. Unproved memory counts each way. */
  readonly rejected: Record<string, number>;
  readonly tables: Record<string, { reads: number; offers: number; writes: number }>;
  readonly storageBits: number;
  readonly accesses: Accesses;
  readonly energyJoules: number;
}

/** For each access (Coppieters, "O Impacto do Reuso de Traços Internos a Laços", Table F.3). */
const NANOJOULES: Accesses = { captures: 0.04634, data: 0.08077, instruction: 0.13778, predictor: 0.008706 };

/** A historical proxy: it weighs accesses as they cost in that study's technology. */
export function energyOf(accesses: Accesses): number {
  const kinds = Object.keys(NANOJOULES) as (keyof Accesses)[];
  return kinds.reduce((sum, kind) => sum + accesses[kind] * NANOJOULES[kind] * 1e-9, 0);
}

/** The predictor is read with the instruction cache. */
export function accessesIn(stats: Stats): Accesses {
  const instruction = stats['memory.l1i.accesses'];
  return {
    captures: stats['reuse.unit.rs4.traces'] ?? 0,
    data: stats['memory.l1d.accesses'],
    instruction,
    predictor: instruction,
  };
}

/** The bits of the RAMs whose paths match. The copies that synthesis makes for read ports are not counted. */
export function storageOf(core: Module<CoreParams>, paths: RegExp): number {
  return elaborate(core)
    .instances.flatMap(({ parts }) => parts.filter((part) => part instanceof Memory))
    .filter(({ path }) => paths.test(path))
    .reduce((sum, { depth, shape }) => sum + depth * shape.width, 0);
}

export function reuseFigures(core: Module<CoreParams>, stats: Stats): ReuseFigures {
  const of = (path: string): number => stats[`reuse.${path}`] ?? 0;
  const total = (table: string, ...names: string[]): number =>
    Object.entries(stats)
      .filter(([path]) => path.startsWith(`reuse.unit.rs1.table${table}.`) && names.includes(path.split('.').at(-1)!))
      .reduce((sum, [, count]) => sum + count, 0);
  const tables = ['T', 'G', 'L'].filter((name) => Object.keys(stats).some((path) => path.includes(`.table${name}.`)));
  const accesses = accessesIn(stats);
  return {
    reused: {
      single: of('ledger.singles'),
      inTraces: of('ledger.inTraces'),
      address: of('ledger.addresses'),
      speculative: of('ledger.speculative'),
    },
    skipped: { loads: of('ledger.skippedLoads'), stores: of('ledger.skippedStores') },
    traces: {
      count: of('ledger.traces'),
      meanLength: of('ledger.inTraces') / Math.max(of('ledger.traces'), 1),
      lengths: Object.fromEntries(
        [...LENGTH_CLASSES, 'more'].map((longest, i) => [longest, of(`ledger.lengths[${i}]`)]),
      ),
    },
    guesses: { right: of('unit.rs3.confirmations'), wrong: of('unit.rs3.failures') },
    overwritten: of('guards.violations'),
    rejected: {
      'inputs differ': of('unit.rs2.differing'),
      'inputs not ready': of('unit.rs2.unready'),
      'guess not trusted': of('unit.rs2.unconfident'),
      'recovery table full': of('unit.rs2.noRoom'),
      'memory not proved': of('unit.rs1.unproved'),
      'overwritten before': of('shortcuts.wary'),
      'no guard free': of('shortcuts.unguarded'),
      'off the fetched path': of('shortcuts.offPath'),
      'end not fetched yet': of('shortcuts.outOfSight'),
    },
    tables: Object.fromEntries(
      tables.map((name) => [
        name,
        {
          reads: name === 'L' ? total(name, 'hits', 'misses', 'mismatches', 'races') : total(name, 'lookups'),
          offers: total(name, 'insertions', 'repeats', 'dropped'),
          writes: total(name, 'insertions'),
        },
      ]),
    ),
    storageBits: storageOf(core, /^reuse\[\d+\]\.unit\./),
    accesses,
    energyJoules: energyOf(accesses),
  };
}

function classOf(word: number): InstructionClass | undefined {
  const opcode = opcodeOf(word);
  if (opcode === OPCODE.op && word >>> 25 === 1) return 'mulDiv';
  if (opcode === OPCODE.op || opcode === OPCODE.opImm) return 'alu';
  if (opcode === OPCODE.load || opcode === OPCODE.store) return 'memory';
  if (opcode === OPCODE.lui || opcode === OPCODE.auipc) return 'upper';
  return opcode === OPCODE.branch || opcode === OPCODE.jal || opcode === OPCODE.jalr ? 'branch' : undefined;
}

/** Each class's share of a program's instructions. It comes from the model, since a skipped instruction has no opcode. */
export function classMix(program: Program, mostSteps = Infinity): Record<InstructionClass, number> {
  const hart = new Hart(new Platform(program));
  const counts = { alu: 0, branch: 0, memory: 0, upper: 0, mulDiv: 0 };
  for (let steps = 0; !hart.exited && steps < mostSteps; steps++) {
    const { instruction, trap } = hart.step();
    const name = trap ? undefined : classOf(instruction);
    if (name) counts[name]++;
  }
  for (const name of Object.keys(counts) as InstructionClass[]) counts[name] /= hart.instructions;
  return counts;
}

/** Oliveira's index: the speed-up over the share of instructions that may be reused. */
export function efficiencyIndex(
  speedUp: number,
  mix: Readonly<Partial<Record<InstructionClass, number>>>,
  domain: readonly InstructionClass[],
): number {
  return speedUp / [...new Set(domain)].reduce((sum, name) => sum + (mix[name] ?? 0), 0);
}

export function harmonicMean(values: readonly number[]): number {
  return values.length / values.reduce((sum, value) => sum + 1 / value, 0);
}
