// RISC-V programs, the platform that they run on, and the instruction-set model.
export type { CompileOptions } from './compile.js';
export { CSR } from './csrs.js';
export { REGISTER_NAMES, disassemble } from './disassemble.js';
export { parseElf } from './elf.js';
export { Hart, type HartOptions } from './hart.js';
export {
  type Workload,
  listParallelWorkloads,
  listWorkloads,
  loadOnlyProgram,
  loadProgram,
  loadPrograms,
} from './load.js';
export { type AccessSize, RAM_BASE, RAM_SIZE, inRam } from './memory-map.js';
export { Platform, type PlatformOptions } from './platform.js';
export { type Program, type ProgramSymbol, type Segment, describeAddress, symbolAt } from './program.js';
export type { MemoryAccess, Retirement } from './retirement.js';
export { Cause, type Interrupt, type Trap, UnhandledTrap } from './traps.js';
export { type RunOptions, type RunResult, runProgram } from './run.js';
