import { Module, bool, input, output, struct, vec, wire, type Shape } from '../../hdl/index.js';
import { countWhere, indices } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { Records, Unit, afterLanes, fits, type Instruction, type Marks, type Room } from '../records.js';
import { AluJob } from './alu.js';
import { waitingShape, type Waiting } from './issue-queue.js';
import { memoryJobShape } from './memory-job.js';
import { mulDivJobShape } from './mul-div.js';
import { arrivalShape } from './reorder-buffer.js';

/**
 * Gives each instruction of the group at renaming its operands, or the entries that will produce them, and sends it to
 * the reorder buffer and to its issue queue. The group goes whole, or waits.
 *
 * Latency: none; it has no state.
 * Flush: none; the caller offers nothing during a recovery.
 */
export class Dispatch extends Module<CoreParams> {
  private readonly records = new Records(this.params);
  private readonly Lanes = this.records.Lanes;
  /** Otherwise every lane of a group has the same thread. */
  private readonly mixes = Boolean(this.params.smt?.decodeDepth);

  readonly group = input(this.perLane(this.records.Instruction));
  /** There is a group, and no recovery. */
  readonly offered = input(bool);
  /** Free places, up to `width`. */
  readonly room = input(this.records.Room);
  /** What the group would be given: entries, and for each thread places in the load and store queues, and a checkpoint. */
  readonly entries = input(this.perLane(this.records.Entry));
  readonly tails = input(vec(this.records.threads, this.records.Marks));
  readonly checkpoints = input(vec(this.records.threads, this.records.Entry));
  /** Each lane's sources, as they stood before the group. */
  readonly sources = input(this.perLane(vec(2, this.records.Operand)));
  /** The loads that should not pass a store. */
  readonly cautious = input(this.perLane(bool));

  readonly goes = output(bool, () => this.offered.value && fits(this.needs(this.params.width), this.room.value));

  readonly allocated = indices(this.records.threads).map((thread) =>
    output(struct({ loads: this.Lanes, stores: this.Lanes }), () => {
      const concerned = this.mixes || this.records.threadOf(this.group.value[0]) === thread;
      return this.goes.value && concerned ? this.needs(this.params.width, thread) : { loads: 0, stores: 0 };
    }),
  );

  private readonly marks = wire(this.perLane(this.records.Marks), () =>
    this.group.value.map((instruction, lane) => {
      const thread = this.records.threadOf(instruction);
      const { load, store } = this.tails.value[thread];
      const older = this.needs(lane, thread);
      const after = ({ loads, stores }: Records['nanothreadQueues']): Marks => ({
        load: loads.advance(load, older.loads),
        store: stores.advance(store, older.stores),
      });
      return this.records.isNanothread(thread) ? after(this.records.nanothreadQueues) : after(this.records);
    }),
  );

  private readonly places = wire(this.perLane(this.records.Entry), () =>
    this.group.value.map((_, lane) => this.entries.value[this.taken(lane)]),
  );

  private readonly operands = wire(this.perLane(vec(2, this.records.Operand)), () => {
    const lanes = this.group.value.map((instruction, lane) => ({ instruction, entry: this.places.value[lane] }));
    return this.group.value.map(({ decoded, shortcut, thread }, lane) => {
      const [first, second] = [decoded.rs1, decoded.rs2].map((register, i) =>
        afterLanes(this.sources.value[lane][i], register, lanes.slice(0, lane), this.mixes ? thread : undefined),
      );
      const known = shortcut.some(({ address }) => address);
      return [
        { ready: known || first.ready, producer: first.producer, value: known ? shortcut[0].value : first.value },
        second,
      ];
    });
  });

  readonly arrivals = output(this.perLane(arrivalShape(this.records)), () =>
    this.group.value.map(({ fetched, decoded: { unit, serial, rd }, shortcut, thread }, lane) => {
      const checkpoint = { group: this.checkpoints.value[thread ?? 0], lane };
      const inFlight = { ...fetched, unit, serial, rd, marks: this.marks.value[lane], checkpoint };
      return { valid: fetched.valid, entry: this.places.value[lane], inFlight, shortcut, thread };
    }),
  );

  readonly toAlus = output(this.perLane(waitingShape(this.records, AluJob)), () =>
    this.sent(
      (unit) => unit === Unit.Alu,
      ({ fetched: { pc, nextPc }, decoded }) => ({ ...decoded, pc, nextPc }),
    ),
  );
  readonly toMulDiv = output(this.perLane(waitingShape(this.records, mulDivJobShape(this.params))), () =>
    this.sent(
      (unit) => unit === Unit.MulDiv,
      ({ fetched: { pc }, decoded }) => ({ ...decoded, pc }),
    ),
  );
  readonly toMemory = output(this.perLane(waitingShape(this.records, memoryJobShape(this.records))), () =>
    this.sent(
      (unit) => this.records.usesMemoryPort(unit),
      ({ fetched: { pc }, decoded: { unit, funct3, immediate }, thread }, lane) => ({
        thread,
        store: this.records.isStore(unit),
        funct3,
        offset: immediate,
        pc,
        marks: this.marks.value[lane],
      }),
    ),
  );

  private perLane<T>(shape: Shape<T>): Shape<T[]> {
    return vec(this.params.width, shape);
  }

  /** The entries that the first `lanes` take. */
  private taken(lanes: number): number {
    return countWhere(this.group.value.slice(0, lanes), ({ fetched }) => fetched.valid);
  }

  /** What the first `lanes` instructions take, or those among them that are `thread`'s. */
  private needs(lanes: number, thread?: number): Room {
    return this.records.needs(
      this.group.value.slice(0, lanes).map(({ fetched, decoded, thread: own }) => ({
        valid: fetched.valid && (!this.mixes || thread === undefined || own === thread),
        unit: decoded.unit,
      })),
    );
  }

  private sent<T>(takes: (unit: Unit) => boolean, jobOf: (instruction: Instruction, lane: number) => T): Waiting<T>[] {
    return this.group.value.map((instruction, lane) => {
      const { unit } = instruction.decoded;
      const isComplete = instruction.shortcut.some(({ result }) => result);
      return {
        valid: this.goes.value && instruction.fetched.valid && takes(unit) && !isComplete,
        thread: instruction.thread,
        entry: this.places.value[lane],
        operands: this.operands.value[lane],
        barrier: takes(Unit.Store) && this.records.isStore(unit),
        cautious: takes(Unit.Load) && this.records.isLoad(unit) && this.cautious.value[lane],
        job: jobOf(instruction, lane),
      };
    });
  }
}
