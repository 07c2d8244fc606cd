// All that surrounds a core while it runs programs. It sees only ports, so it serves every engine.
import type { CoreParams } from '../../rtl/core/config.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import { Platform } from '../riscv/platform.js';
import type { Program } from '../riscv/program.js';
import { Bus, type Jitter } from './bus.js';
import { Checker } from './check/checker.js';
import { Guest } from './guest.js';
import { assistanceFor, type Assistance, type HandlerChoice } from './handlers.js';
import type { CoreInputs, CoreOutputs, GuestInputs, Progress, Request, Retired } from './ports.js';
import type { CsrReader } from './watchdog.js';

export interface BenchOptions extends HandlerChoice {
  /** Compares every retirement, store and device access with the instruction-set model. */
  readonly check?: boolean;
  readonly jitter?: Jitter;
  readonly onConsole?: (byte: number, program: number) => void;
  /** Is shown each retirement and trap, with its cycle. It slows a run as `check` does. */
  readonly onRetirement?: (record: Retired, cycle: number) => void;
}

const ABSENT: GuestInputs = {
  present: false,
  bootPc: 0,
  hostWord: { valid: false, word: 0 },
  timerInterrupt: false,
  softwareInterrupt: false,
};

export function requireContexts(programs: number, { smt }: CoreParams): void {
  if (programs <= (smt?.threads ?? 1)) return;
  const cure = !smt
    ? 'Add --with smt, or run one at a time.'
    : programs <= 8
      ? `Add --set smt.threads=${programs}.`
      : 'Run at most 8.';
  const contexts = smt ? `${smt.threads} thread contexts` : 'one thread';
  throw new Refusal(`there are ${programs} programs, but the core has ${contexts}`, { cure });
}

/**
 * Whatever drives the core advances `cycle`. It calls `drive()` in each cycle from `nextChange` on, and `observe()` in
 * each cycle with a bus request, a trap, or the start of sleep; while `wantsRetirements`, also in each with a
 * retirement, a store, or news of nanothreads. `observe()` throws a `SimulationError` if the run goes wrong.
 */
export class Bench {
  /** By address space. */
  readonly guests: readonly Guest[];
  readonly checker: Checker | undefined;
  /** The first cycle for which `drive()` may give other inputs. */
  nextChange = 0;
  /** Whether every program has ended. */
  finished = false;
  /** Set to have each watchdog's `pc` exact from now on. */
  attentive = false;
  /** The program that was last attended to, and so the one that an error is about. */
  current: Guest;
  private readonly bus: Bus;
  private readonly assistance: Assistance;
  private readonly onRetirement: BenchOptions['onRetirement'];

  /** With `check` the instruction-set model knows the CSRs. Without it, messages need `csr` to read the core's. */
  constructor(
    programs: readonly Program[],
    private readonly params: CoreParams,
    options: BenchOptions,
    csr: CsrReader = (number, thread) => this.checker?.threads[thread].hart.csr(number) ?? 0,
  ) {
    requireContexts(programs.length, params);
    const { onConsole, jitter } = options;
    const { latency } = params.memory;
    this.guests = programs.map(
      (program, space) =>
        new Guest(program, params, latency + (jitter?.delay ?? 0), (byte) => onConsole?.(byte, space), csr),
    );
    this.current = this.guests[0];
    this.assistance = assistanceFor(programs[0], params, options);
    const platforms = this.guests.map(({ platform }) => platform);
    this.bus = new Bus(
      params.assist ? [...platforms, new Platform(this.assistance.program)] : platforms,
      latency,
      jitter,
    );
    this.checker = options.check ? new Checker(platforms, params, this.assistance) : undefined;
    this.onRetirement = options.onRetirement;
  }

  get cycle(): number {
    return this.guests[0].platform.cycle;
  }

  set cycle(cycle: number) {
    for (const { platform } of this.guests) platform.cycle = cycle;
  }

  /** Whether it is shown every retirement, and so has a history to tell. */
  get seesAll(): boolean {
    return this.checker !== undefined || this.onRetirement !== undefined;
  }

  get wantsRetirements(): boolean {
    return this.seesAll || this.attentive || this.guests.some((guest) => guest.wantsRetirements);
  }

  /** Whether only the check is waiting, so that a `Backlog` may show it retirements and stores some cycles late. */
  get mayLag(): boolean {
    if (!this.checker || this.onRetirement || this.anyAsleep) return false;
    return !this.guests.some((guest) => guest.wantsRetirements);
  }

  get anyAsleep(): boolean {
    return this.guests.some(({ watchdog }) => watchdog.asleep);
  }

  /** Asks each program for a sign of life. */
  listen(): void {
    for (const { watchdog } of this.guests) watchdog.listen();
  }

  /** Throws if a program is stuck. */
  inspect(): void {
    this.guests.forEach((guest, space) => !guest.finished && (this.current = guest).watchdog.inspect(space));
  }

  drive(): CoreInputs {
    const { guests, bus, params } = this;
    bus.advance();
    this.nextChange = bus.nextChange;
    guests.forEach(({ platform: { timerPending, softwarePending, clint } }, space) => {
      this.checker?.threads[space].interrupts.driven(softwarePending, timerPending);
      if (!timerPending) this.nextChange = Math.min(this.nextChange, clint.timerDue);
    });
    const { bootPc, hostWord, timerInterrupt, softwareInterrupt } = guests[0].inputs;
    const inputs = {
      bootPc,
      hostWord,
      timerInterrupt,
      softwareInterrupt,
      busReady: bus.ready,
      busResponse: bus.response,
    };
    if (params.assist) return Object.assign(inputs, { bootAssist: this.assistance.settings });
    if (!params.smt) return inputs;
    return Object.assign(inputs, {
      guests: Array.from({ length: params.smt.threads - 1 }, (_, i) => guests[i + 1]?.inputs ?? ABSENT),
      ended: guests.reduce((mask, { finished }, space) => mask | (Number(finished) << space), 0),
    });
  }

  observe(outputs: CoreOutputs): void {
    this.follow(outputs);
    this.noteSleep(outputs);
    if (outputs.busRequest.valid && this.bus.ready) this.take(outputs.busRequest);
  }

  /** Whether a `Backlog` may try `retiredPlainly`. Only a call of `retired` can change that while it catches up. */
  get takesPlain(): boolean {
    return this.checker?.threads[0].takesPlain ?? false;
  }

  /** As `retired`, for signed numbers in place of a record. It does nothing, and gives false, unless all is in order. */
  retiredPlainly(pc: number, instruction: number, rd: number, value: number, cycle: number): boolean {
    if (!this.checker!.threads[0].stepIfSo(pc, instruction, rd, value)) return false;
    const { history, watchdog } = this.guests[0];
    history.add(pc, instruction, rd, value, cycle);
    watchdog.pc = pc >>> 0;
    return true;
  }

  /** The part of `observe()` that a `Backlog` does from frames. */
  follow({ retired, stored, assisted }: Progress): void {
    const { checker } = this;
    if (assisted?.valid) checker?.assisted(assisted);
    for (let i = 0; i < retired.length && retired[i].valid; i++) this.retired(retired[i]);
    if (stored.valid) checker?.stored(stored);
  }

  /** It is part of `observe()`. While any program sleeps, it must also be called just before `inspect()`. */
  noteSleep({ retired, asleep }: CoreOutputs): void {
    const { guests } = this;
    for (let space = 0; space < guests.length; space++) {
      const { watchdog } = guests[space];
      const sleeps = ((asleep >> space) & 1) !== 0;
      const isShown = (retired[0].space ?? retired[0].thread ?? 0) === space;
      if (sleeps && !watchdog.asleep) watchdog.fallsAsleep(isShown ? retired[0].pc : watchdog.pc);
      else if (!sleeps && watchdog.asleep) watchdog.wakes();
    }
  }

  retired(record: Retired): void {
    const { cycle } = this;
    const guest = (this.current = this.guests[record.space ?? 0]);
    guest.history.add(record.pc, record.instruction, record.rd, record.value, cycle, record);
    this.checker?.retired(record);
    this.onRetirement?.(record, cycle);
    if (guest.finished) return;
    guest.retired(record, this.params.assist !== undefined && record.thread !== 0);
    if (!guest.finished) return;
    this.finished = this.guests.every(({ finished }) => finished);
    this.nextChange = Math.min(this.nextChange, cycle + 1);
  }

  private take(request: Request): void {
    const access = this.bus.take(request);
    const { space = 0, thread = 0 } = request;
    if (access) {
      this.guests[space].accessor = thread;
      this.checker?.accessed(access, thread);
    }
    // A store to the CLINT shows on the interrupt lines in the next cycle.
    this.nextChange = Math.min(this.nextChange, access ? this.cycle + 1 : this.bus.nextChange);
  }
}
