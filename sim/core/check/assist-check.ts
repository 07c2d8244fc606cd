// The model of assisted execution: the main thread's CSRs and instructions, and the starts of its nanothreads.
import type { AssistOptions } from '../../../rtl/assist/core/options.js';
import { OPCODE, csrOf, funct3Of, funct7Of, opcodeOf, rdOf, rs1Of, rs2Of } from '../../riscv/encoding.js';
import { hex } from '../../riscv/memory-map.js';
import { Platform } from '../../riscv/platform.js';
import type { Retirement } from '../../riscv/retirement.js';
import type { Assistance } from '../handlers.js';
import type { Assisted, Retired, Stored } from '../ports.js';
import { Witness } from './divergence.js';
import { HandlerCheck, NANO_CSR, type Launch, type View } from './handler-check.js';
import { LockStep } from './lock-step.js';
import { SharedMemory } from './shared-memory.js';

const NWAIT = 0x0400_000b;
const NCREATE = 1;
const FAILED = 0xffff_ffff;
const WRITABLE = new Map<number, number>([
  [NANO_CSR.nhar, ~3],
  [NANO_CSR.nctl, 0x7f],
  [NANO_CSR.narg, ~0],
]);

export class AssistCheck {
  readonly main: LockStep;
  /** Element 0 is for context 1. */
  private readonly handlers: HandlerCheck[];
  /** What a nanothread would see now. The main thread's hart may be ahead of that, within a reused trace. */
  private readonly committed: View;
  /** For each entry of a nanothread, that as it was at renaming. */
  private readonly views: View[] = [];
  private readonly readers: number[] = [];
  /** A nanotrap may start in the cycle in which `nhar` changes. */
  private formerHandler = 0;
  private created: (Launch & { readonly context: number }) | undefined = undefined;
  /** Those that the last `nwait` is still waiting for. */
  private readonly awaited = new Set<HandlerCheck>();

  constructor(outside: Platform, options: AssistOptions, { program, settings }: Assistance) {
    const model = new Platform(outside.program);
    const memory = new SharedMemory([model, new Platform(program)]);
    this.main = new LockStep(new Witness(outside), model, { memory, extension: this.step.bind(this) });
    this.handlers = Array.from({ length: options.nanothreads }, (_, i) => {
      const witness = new Witness(outside, `nanothread ${i + 1}`);
      return new HandlerCheck(witness, { context: i + 1, options, memory, hostWord: this.main.hostWord });
    });
    const csrs = { [NANO_CSR.nhar]: settings.nhar, [NANO_CSR.nctl]: settings.nctl, [NANO_CSR.narg]: settings.narg };
    this.committed = { registers: new Uint32Array(32), csrs };
  }

  observe({ newcomers, thread, renamed }: Assisted): void {
    const [trapped, created] = newcomers.map(({ context, pc, record }) => ({
      context,
      entry: pc * 4,
      cause: record.cause as number,
      address: record.address,
      pc: record.pc * 4,
    }));
    const { witness, hart } = this.main;
    if (trapped.context !== 0) {
      const handler = this.committed.csrs[NANO_CSR.nhar];
      if (trapped.cause === 0 || (trapped.entry !== handler && trapped.entry !== this.formerHandler))
        throw witness.differ(trapped.pc, `starts a handler at ${hex(trapped.entry)}`, `has ${hex(handler)} in nhar`);
      this.handlers[trapped.context - 1].start(trapped);
    }
    if (created.context !== 0 || this.created) {
      const [core, model] = [created, this.created].map((launch) => JSON.stringify(launch ?? 'nothing'));
      if (core !== model) throw witness.differ(hart.pc, `creates ${core}`, `creates ${model}`);
      this.handlers[created.context - 1].start(created);
      this.created = undefined;
    }
    for (const { valid, entry } of renamed) {
      if (!valid) continue;
      this.views[entry] = { registers: this.committed.registers.slice(), csrs: this.committed.csrs };
      this.readers[entry] = thread;
    }
  }

  retired(record: Retired): void {
    const { thread = 0, rd, value, pc } = record;
    if (thread !== 0) return this.handlerRetired(this.handlers[thread - 1], record);
    const [awaited] = this.awaited;
    if (awaited) throw this.main.witness.differ(pc, 'goes on', `waits for nanothread ${awaited.context}`);
    this.main.retired(record);
    if (rd !== 0) this.committed.registers[rd] = value;
  }

  stored(store: Stored): void {
    (store.thread ? this.handlers[store.thread - 1] : this.main).stored(store);
  }

  private handlerRetired(handler: HandlerCheck, record: Retired): void {
    const { rd, value } = record;
    handler.retired(record, this.views[record.entry!]);
    if (!handler.running) this.awaited.delete(handler);
    if (rd === 0 || handler.isPrivate(rd)) return;
    this.main.setRegister(rd, value);
    this.committed.registers[rd] = value;
    // Its own younger instructions have had the value from it.
    this.views.forEach((view, entry) => this.readers[entry] === handler.context && (view.registers[rd] = value));
  }

  private step(word: number, { value }: Retired): Retirement | undefined {
    const { hart } = this.main;
    const step = opcodeOf(word) === OPCODE.system ? this.accessCsr(word, value) : this.control(word, value);
    if (step || (opcodeOf(word) === OPCODE.miscMem && funct3Of(word) === 0)) this.main.fence();
    return step && hart.complete(rdOf(word), step.result);
  }

  /** Which contexts are free by now is up to the core, so `given` is its answer. */
  private control(word: number, given: number): { result: number } | undefined {
    const { hart } = this.main;
    if (word === NWAIT) {
      for (const handler of this.handlers) if (handler.running) this.awaited.add(handler);
      return { result: 0 };
    }
    if (opcodeOf(word) !== OPCODE.custom0 || funct3Of(word) !== 0 || funct7Of(word) !== NCREATE) return undefined;
    const [entry, address] = [(hart.register(rs1Of(word)) & ~3) >>> 0, hart.register(rs2Of(word))];
    if (given !== FAILED) this.created = { context: given, entry, cause: 0, address, pc: hart.pc };
    return { result: given };
  }

  private accessCsr(word: number, given: number): { result: number } | undefined {
    const [csr, operation] = [csrOf(word), funct3Of(word) & 3];
    const writes = operation === 1 || rs1Of(word) !== 0;
    const mask = WRITABLE.get(csr);
    if (operation === 0 || !Object.values<number>(NANO_CSR).includes(csr)) return undefined;
    if (mask === undefined) return writes ? undefined : { result: csr === NANO_CSR.nstat ? given : 0 };
    const { csrs } = this.committed;
    const operand = funct3Of(word) & 4 ? rs1Of(word) : this.main.hart.register(rs1Of(word));
    const written = operation === 1 ? operand : operation === 2 ? csrs[csr] | operand : csrs[csr] & ~operand;
    this.formerHandler = csrs[NANO_CSR.nhar];
    this.committed.csrs = { ...csrs, [csr]: (written & mask) >>> 0 };
    return { result: csrs[csr] };
  }
}
