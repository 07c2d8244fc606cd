// Writes the module: a function for each wire that waits to be read, and the entry points of `Entries`.
import { ModuleBuilder, type Callable, type FunctionBuilder } from '../wasm/encoder.js';
import type { Expr, Variable } from '../ir/ir.js';
import type { Watch } from './changes.js';
import { StepEmitter, type Machine } from './emit-steps.js';
import { bytesFor, type Arena } from './frame.js';
import type { MemoryMap } from './memory-map.js';
import { CHUNK_BYTES } from './program.js';
import { grouped, sharedLocals, split } from './split.js';
import { forEachExpr, forEachStep, type Routine } from './steps.js';
import { routineRead } from './schedule.js';
import type { Wire } from './storage.js';
import { WideLibrary } from './wide-library.js';

/** A wire with one reader is written out there, up to this weight. */
const MOST_INLINED = 150;

export class Assembler implements Machine {
  readonly module = new ModuleBuilder();
  readonly wide = new WideLibrary(this.module);
  readonly spilled = new Map<Variable, number>();
  readonly arena: Arena;
  readonly shadow: number;
  readonly failed: number;
  readonly logEnd: number;
  readonly opaqueZero = this.module.addGlobal('i32', 0);
  /** With all that is written out inside. */
  private readonly weights = new Map<Routine, number>();
  private readonly functions = new Map<Routine, FunctionBuilder>();

  /** `wires` come after those that they read. */
  constructor(
    private readonly map: MemoryMap,
    private readonly wires: readonly Routine[],
    private readonly clocks: readonly Routine[],
    private readonly functionWeight: number,
  ) {
    this.arena = map.arena;
    this.shadow = map.state.bytes;
    this.failed = map.failed;
    this.logEnd = this.module.addGlobal('i32', map.log);
    for (const routine of [...wires, ...clocks]) this.fit(routine);
  }

  functionOf(wire: Routine): Callable | undefined {
    if (this.isInlined(wire)) return undefined;
    if (!this.functions.has(wire)) this.functions.set(wire, this.module.addFunction());
    return this.functions.get(wire);
  }

  /** Exports a function that brings a wire up to date. */
  addRefresh(wire: Routine, name: string): void {
    this.open(name).need(wire);
  }

  finish(outputs: readonly Wire[], watches: readonly Watch[]): Uint8Array {
    const settle = this.settle(outputs);
    const edge = this.edge(watches);
    const faults = outputs.flatMap(({ fault }) => fault ?? []);
    const look = (frame: StepEmitter): void => {
      frame.code.call(settle);
      for (const fault of faults) {
        const code = (): void => void frame.code.i32(0).access('i32.load', frame.addressOf(fault));
        code();
        frame.code.if(() => frame.trap(() => (frame.zero(), code(), frame.code.op('i32.sub'))));
      }
    };
    this.replay(look, edge);
    this.hold(look, edge);
    this.commit(this.open('abandon'), this.shadow, 0);
    // Writing one function may add others, which the iteration then reaches.
    for (const [wire, code] of this.functions) {
      code.name = wire.name;
      const frame = new StepEmitter(this, code);
      if (wire.flag) code.i32(0).i32(1).access('i32.store8', frame.addressOf(wire.flag));
      frame.steps(wire.body);
    }
    return this.module.encode(this.map.bytes);
  }

  private isInlined(wire: Routine): boolean {
    return wire.timing === 'once' && this.weights.get(wire)! <= Math.min(MOST_INLINED, this.functionWeight);
  }

  private fit(routine: Routine): void {
    const { item: body, weight } = split(routine.body, this.functionWeight);
    routine.body = body;
    const read = new Set<Routine | undefined>();
    const visit = (expr: Expr): void => {
      read.add(routineRead(expr));
      expr.args.forEach(visit);
    };
    let isSplit = false;
    forEachStep(body, (step) => {
      forEachExpr(step, visit);
      if (step.kind === 'copy') read.add(step.from.cell.routine);
      isSplit ||= step.kind === 'apart';
    });
    const inlined = [...read].reduce(
      (sum, wire) => sum + (wire && this.isInlined(wire) ? this.weights.get(wire)! : 0),
      0,
    );
    this.weights.set(routine, weight + inlined + (isSplit ? MOST_INLINED : 0));
    for (const local of isSplit ? sharedLocals(body) : [])
      this.spilled.set(local, this.arena.take(Math.max(8, bytesFor(local.range)), 8));
  }

  private open(exportAs?: string, parameters = 0): StepEmitter {
    return new StepEmitter(this, this.module.addFunction({ params: new Array(parameters).fill('i32') }, exportAs));
  }

  /** Runs routines in turn, in as few functions as their weight allows. */
  private runAll(frame: StepEmitter, routines: readonly Routine[]): void {
    const groups = grouped(
      routines.map((item) => ({ item, weight: this.weights.get(item)! })),
      this.functionWeight,
    );
    for (const { item: group } of groups) {
      const part = groups.length === 1 ? frame : new StepEmitter(this, this.module.addFunction(), frame.computed);
      for (const { body } of group) part.steps(body);
      if (part === frame) return;
      part.code.name = `${group[0].name}${group.length > 1 ? ' and on' : ''}`;
      frame.code.call(part.code);
    }
  }

  private settle(outputs: readonly Wire[]): Callable {
    const frame = this.open('settle');
    const { address, bytes } = this.map.cycleFlags;
    frame.fill(frame.zero, address, new Array<number>(bytes / 4).fill(0));
    this.runAll(
      frame,
      this.wires.filter(({ timing }) => timing === 'always'),
    );
    for (const { routine } of outputs) frame.need(routine);
    return frame.code;
  }

  private edge(watches: readonly Watch[]): Callable {
    const frame = this.open('edge');
    this.runAll(frame, this.clocks);
    for (const watch of watches) this.expire(frame, watch);
    this.commit(frame, 0, this.shadow);
    return frame.code;
  }

  /** Clears the flags of the wires that depend on a piece of state, if this edge changes it. */
  private expire(frame: StepEmitter, { region, wires, written }: Watch): void {
    const { code } = frame;
    if (written) {
      code.i32(0).access('i32.load', frame.addressOf(written));
      code.i32(0).i32(0).access('i32.store', frame.addressOf(written));
    } else frame.differs(region.address, region.address + this.shadow, region.bytes);
    const kept = code.local('i32');
    code.op('i32.eqz').set(kept);
    for (const flag of wires.flatMap((wire) => wire.flag ?? [])) {
      const address = frame.addressOf(flag);
      code.i32(0).i32(0).access('i32.load8_u', address).get(kept).op('i32.and').access('i32.store8', address);
    }
  }

  /** Copies all that may have been written, between the state and its next value. */
  private commit(frame: StepEmitter, to: number, from: number): void {
    const { code, zero } = frame;
    const { copied, log } = this.map;
    frame.copy(zero, copied.address + to, zero, copied.address + from, Math.ceil(copied.bytes / 16) * 16);
    const [entry, address] = [code.local('i32'), code.local('i32')];
    const chunk = (): void => void code.get(address);
    code.getGlobal(this.logEnd).tee(entry).i32(log).op('i32.ne');
    code.if(() => {
      code.loop((again) => {
        code.get(entry).i32(4).op('i32.sub').tee(entry).access('i32.load').set(address);
        frame.copy(chunk, to, chunk, from, CHUNK_BYTES);
        code.get(entry).i32(log).op('i32.ne').brIf(again);
      });
      code.i32(log).setGlobal(this.logEnd);
    });
  }

  /** Runs `cycle` as often as the first parameter says, counting in `progress`. */
  private cycles(code: FunctionBuilder, cycle: () => void): void {
    const done = code.local('i32');
    code.loop((again) => {
      code.i32(0).get(done).access('i32.store', this.map.progress);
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
    const { inputs } = this.map;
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
    const { outputs } = this.map;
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
              .access('i32.load', this.map.watched)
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
