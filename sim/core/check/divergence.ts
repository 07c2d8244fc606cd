// How a difference between the core and the instruction-set model is put into words.
import { SimulationError } from '../../../rtl/hdl/errors.js';
import { REGISTER_NAMES, disassemble } from '../../riscv/disassemble.js';
import { hex } from '../../riscv/memory-map.js';
import type { Platform } from '../../riscv/platform.js';
import { describeAddress } from '../../riscv/program.js';
import type { MemoryAccess } from '../../riscv/retirement.js';
import { nameOfCause } from '../history.js';

/** The core and the instruction-set model differ. */
export class Divergence extends SimulationError {}

export type Access = Pick<MemoryAccess, 'store' | 'address' | 'size'> & { readonly data?: number };

export function describeAccess({ store, address, size, data }: Access): string {
  const what = store && data !== undefined ? ` (${hex(data)})` : '';
  return `${store ? 'stores' : 'loads'} ${size} byte${size === 1 ? '' : 's'}${what} ${store ? 'to' : 'from'} ${hex(address)}`;
}

export function describeWrite(rd: number, value: number): string {
  return rd === 0 ? 'writes no register' : `writes ${hex(value)} to ${REGISTER_NAMES[rd]}`;
}

export function describeTrap(cause: number | undefined): string {
  return cause === undefined ? 'retires it' : `traps (${nameOfCause(cause)})`;
}

/** Speaks for one thread of the program on `outside`, which is the platform that the core runs on. */
export class Witness {
  constructor(
    readonly outside: Platform,
    private readonly subject = 'the core',
  ) {}

  describe(address: number): string {
    return describeAddress(this.outside.program, address);
  }

  differ(pc: number, core: string, model: string, cure?: string): Divergence {
    const where = `at pc ${this.describe(pc)} ${this.subject} ${core}, but the instruction-set model ${model}`;
    return new Divergence(`cycle ${this.outside.cycle}: ${where}`, { cure });
  }

  stale(pc: number, core: number, model: number): Divergence {
    const runs = (word: number): string => `runs ${hex(word)} (${disassemble(word, pc)})`;
    const cure = 'If the program rewrote this instruction, it must run fence.i before running it.';
    return this.differ(pc, runs(core), runs(model), cure);
  }
}
