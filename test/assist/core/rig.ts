// Programs with a handler, on a core with nanothreads.
import { openCore, runOnCore, type CoreRunOptions } from '../../../sim/index.js';
import type { Retired } from '../../../sim/core/ports.js';
import { RAM_BASE, parseElf } from '../../../sim/riscv/index.js';
import * as asm from '../../riscv/assembler.js';
import { expectSuccess } from '../../core/streams.js';

export const [S1, A0, A1, A2, T3, T4] = [9, 10, 11, 12, 28, 29];
export const [NHAR, NCTL, NARG, NTADDR, NTPC, NTINFO, NSTAT] = [0x800, 0x801, 0x802, 0xcc0, 0xcc1, 0xcc2, 0xcc3];
export const [NON_BLOCKING, BLOCKING, SYNCHRONOUS, LOADS, STORES] = [1, 2, 3, 4, 8];
export const DATA = RAM_BASE + 0x10_1000;
export const PATIENCE = 3000;

export const [nrett, nwait] = [0x0000_000b, 0x0400_000b];
export const ncreate = (rd, rs1, rs2) => (1 << 25) | (rs2 << 20) | (rs1 << 15) | (rd << 7) | 0x0b;
export const prefetch = (base, offset = 0) => asm.IMMEDIATE.ori(0, base, offset + 1);
/** It uses `register`. */
export const delay = (register, turns) => [
  asm.addi(register, 0, turns),
  asm.addi(register, register, -1),
  asm.BRANCH.bne(register, 0, -4),
];
/** The main thread's t5 and t6 are lost. */
export const assist = (control, argument = 0) => [
  asm.setCsr(NHAR, asm.HANDLER),
  asm.setCsr(NARG, argument),
  asm.setCsr(NCTL, control),
];

export const BASE = { core: 'base', with: ['nanothreads'], set: [`assist.patience=${PATIENCE}`] };
export const programOf = (main: asm.Code, handler: asm.Code = []) =>
  parseElf(asm.link(asm.withHandler([main, asm.exit()], handler)), 'test.elf');

/** Gives the retirements of the main thread and of the nanothreads, and the main thread's registers at the end. */
export async function run(main: asm.Code, handler: asm.Code, options: CoreRunOptions = {}, core = BASE) {
  const records: Retired[] = [];
  const onRetirement = (record) => records.push(record);
  const all = { check: true, maxCycles: 100_000, onRetirement, ...options };
  const result = await runOnCore(await openCore(core), programOf(main, handler), all);
  expectSuccess(result, 'the program');
  const own = records.filter(({ thread }) => !thread);
  const registers = Array.from({ length: 32 }, (_, i) => own.findLast(({ rd }) => rd === i)?.value);
  const of = (name: string) => result.stats[`assist.${name}`];
  return { ...result, records, handlers: records.filter(({ thread }) => thread), registers, of };
}
