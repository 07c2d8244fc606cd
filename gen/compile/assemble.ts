// Writes the module: the functions of each schedule, and the entry points of `Entries`.
import type { Variable } from '../ir/ir.js';
import { ModuleBuilder, type Callable, type FunctionBuilder } from '../wasm/encoder.js';
import type { Arena, Cell } from './cells.js';
import { StepEmitter, type Callee, type Machine } from './emit-steps.js';
import { bytesFor } from './frame.js';
import type { Plan } from './plan.js';
import { MOST_WATCHED } from './program.js';
import type { Schedule } from './schedule.js';
import { sharedLocals, split } from './split.js';
import type { Routine } from './steps.js';
import type { Storage } from './storage.js';
import { WideLibrary } from './wide-library.js';

export class Assembler implements Machine {
  readonly module = new ModuleBuilder();
  readonly wide = new WideLibrary(this.module);
  readonly spilled = new Map<Variable, number>();
  readonly callees = new Map<Routine, Callee>();
  readonly arena: Arena;
  /** The addresses that `Program` has under the same names. */
  readonly failed: number;
  readonly progress: number;
  readonly watched: number;

  constructor(
    private readonly storage: Storage,
    private readonly functionWeight: number,
  ) {
    this.arena = storage.arena;
    this.failed = this.arena.take(4);
    this.progress = this.arena.take(4);
    this.watched = this.arena.take(4 * MOST_WATCHED);
  }

  finish({ cycle, diagnosis, display, suspect, edgeFault, outputFaults }: Plan): Uint8Array {
    const [settle, edge, diagnose] = [this.open('settle'), this.open('edge'), this.open()];
    const ifSuspect = ({ code }: StepEmitter, then: () => void): void =>
      void code.i32(0).access('i32.load', suspect.address).if(then);
    const cleared = new Array<number>(2 + outputFaults.length).fill(0);
    ifSuspect(settle, () => settle.fill(settle.zero, suspect.address, cleared));
    this.stopOn(edge, edgeFault, 1);
    this.write(cycle, [settle, edge]);
    ifSuspect(settle, () => settle.code.call(diagnose.code));
    diagnose.code.name = 'diagnose';
    this.write(diagnosis, [diagnose]);
    if (display) this.write(display, [this.open('show')]);
    const forget = this.open('forget');
    for (const { flag } of cycle.routines) if (flag) forget.fill(forget.zero, flag.address, [0]);

    const look = (frame: StepEmitter): void => {
      frame.code.call(settle.code);
      ifSuspect(frame, () => outputFaults.forEach((fault) => this.stopOn(frame, fault, -1)));
    };
    this.replay(look, edge.code);
    this.hold(look, edge.code);
    return this.module.encode(this.storage.requireRoom());
  }

  private open(exportAs?: string, parameters = 0): StepEmitter {
    return new StepEmitter(this, this.module.addFunction({ params: new Array(parameters).fill('i32') }, exportAs));
  }

  /** Each phase goes into the frame of the same number. */
  private write({ phases, routines }: Schedule, frames: readonly StepEmitter[]): void {
    const { arena } = this;
    const bodies = [...phases, ...routines].map(({ body }) => split(body, this.functionWeight).item);
    for (const local of sharedLocals(bodies)) {
      const bytes = bytesFor(local.range);
      this.spilled.set(local, arena.take(bytes, Math.min(8, bytes)));
    }
    const flagWords = Math.ceil(routines.length / 4);
    const flags = arena.take(4 * flagWords, 16);
    frames[0].fill(frames[0].zero, flags, new Array<number>(flagWords).fill(0));
    const callees = routines.map((routine, i) => {
      const [frame, flag] = [this.open(), routine.flag?.address ?? flags + i];
      frame.code.name = `routine ${frame.code.index}`;
      frame.code.i32(0).i32(1).access('i32.store8', flag);
      this.callees.set(routine, { code: frame.code, flag });
      return frame;
    });
    [...frames, ...callees].forEach((frame, i) => frame.steps(bodies[i]));
  }

  /** Traps if `fault` holds a code, which it leaves in `failed` with that sign. */
  private stopOn({ code }: StepEmitter, fault: Cell, sign: 1 | -1): void {
    code.i32(0).access('i32.load', fault.address);
    code.if(() => {
      code.i32(0).i32(0).access('i32.load', fault.address).i32(sign).op('i32.mul');
      code.access('i32.store', this.failed).op('unreachable');
    });
  }

  /** Runs `cycle` as often as the first parameter says, counting in `progress`. */
  private cycles(code: FunctionBuilder, cycle: () => void): void {
    const done = code.local('i32');
    code.loop((again) => {
      code.i32(0).get(done).access('i32.store', this.progress);
      code
        .get(done)
        .get(0)
        .op('i32.eq')
        .if(() => code.op('return'));
      cycle();
      code.get(done).i32(1).op('i32.add').set(done).br(again);
    });
  }

  private replay(look: (frame: StepEmitter) => void, edge: Callable): void {
    const frame = this.open('replay', 3);
    const { code, zero } = frame;
    const { inputs } = this.storage;
    const [source, sink] = [1, 2];
    this.cycles(code, () => {
      frame.copy(zero, inputs.address, () => code.get(source), 0, inputs.bytes);
      code.get(source).i32(inputs.bytes).op('i32.add').set(source);
      look(frame);
      this.keepOutputs(frame, sink);
      code.call(edge);
    });
  }

  /** Appends them at the address in the local `sink`, unless that is 0. */
  private keepOutputs(frame: StepEmitter, sink: number): void {
    const { code, zero } = frame;
    const { outputs } = this.storage;
    code.get(sink).if(() => {
      frame.copy(() => code.get(sink), 0, zero, outputs.address, outputs.bytes);
      code.get(sink).i32(outputs.bytes).op('i32.add').set(sink);
    });
  }

  private hold(look: (frame: StepEmitter) => void, edge: Callable): void {
    const frame = this.open('hold', 3);
    const { code } = frame;
    const [watched, sink, left] = [1, 2, code.local('i32')];
    this.cycles(code, () => {
      look(frame);
      code
        .get(watched)
        .tee(left)
        .if(() =>
          code.loop((again) => {
            code.get(left).i32(1).op('i32.sub').tee(left).i32(2).op('i32.shl');
            code
              .access('i32.load', this.watched)
              .access('i32.load')
              .if(() => code.op('return'));
            code.get(left).brIf(again);
          }),
        );
      this.keepOutputs(frame, sink);
      code.call(edge);
    });
  }
}
