import { Module, bool, input, output, struct, vec, wire, type Shape } from '../../hdl/index.js';
import { countWhere } from '../../lib/masks.js';
import type { CoreParams } from '../config.js';
import { Records, Unit, afterLanes, type Instruction } from '../records.js';
import { AluJob } from './alu.js';
import { waitingShape, type Waiting } from './issue-queue.js';
import { memoryJobShape } from './load-store.js';
import { MulDivJob } from './mul-div.js';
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

  readonly group = input(this.perLane(this.records.Instruction));
  /** There is a group, and no recovery. */
  readonly offered = input(bool);
  /** Free places, up to `width`. */
  readonly room = input(
    struct({
      entries: this.Lanes,
      alu: this.Lanes,
      mulDiv: this.Lanes,
      memory: this.Lanes,
      loads: this.Lanes,
      stores: this.Lanes,
    }),
  );
  /** What the group would be given: entries, places in the load and store queues, and a checkpoint. */
  readonly entries = input(this.perLane(this.records.Entry));
  readonly tails = input(this.records.Marks);
  readonly checkpoint = input(this.records.Entry);
  /** Each lane's sources, as they stood before the group. */
  readonly sources = input(this.perLane(vec(2, this.records.Operand)));
  /** The loads that should not pass a store. */
  readonly cautious = input(this.perLane(bool));

  readonly goes = output(bool, () => {
    const { entries, alu, mulDiv, memory, loads, stores } = this.room.value;
    const [loadCount, storeCount] = [this.count(Unit.Load), this.count(Unit.Store)];
    if (!this.offered.value || this.taken(this.params.width) > entries) return false;
    const queuesFit =
      this.count(Unit.Alu) <= alu && this.count(Unit.MulDiv) <= mulDiv && loadCount + storeCount <= memory;
    return queuesFit && loadCount <= loads && storeCount <= stores;
  });

  readonly allocated = output(struct({ loads: this.Lanes, stores: this.Lanes }), () =>
    this.goes.value ? { loads: this.count(Unit.Load), stores: this.count(Unit.Store) } : { loads: 0, stores: 0 },
  );

  private readonly marks = wire(this.perLane(this.records.Marks), () =>
    this.group.value.map((_, lane) => ({
      load: this.records.loads.advance(this.tails.value.load, this.count(Unit.Load, lane)),
      store: this.records.stores.advance(this.tails.value.store, this.count(Unit.Store, lane)),
    })),
  );

  private readonly places = wire(this.perLane(this.records.Entry), () =>
    this.group.value.map((_, lane) => this.entries.value[this.taken(lane)]),
  );

  private readonly operands = wire(this.perLane(vec(2, this.records.Operand)), () => {
    const lanes = this.group.value.map((instruction, lane) => ({ instruction, entry: this.places.value[lane] }));
    return this.group.value.map(({ decoded, shortcut }, lane) => {
      const [first, second] = [decoded.rs1, decoded.rs2].map((register, i) =>
        afterLanes(this.sources.value[lane][i], register, lanes.slice(0, lane)),
      );
      const known = shortcut.some(({ address }) => address);
      return [
        { ready: known || first.ready, producer: first.producer, value: known ? shortcut[0].value : first.value },
        second,
      ];
    });
  });

  readonly arrivals = output(this.perLane(arrivalShape(this.records)), () =>
    this.group.value.map(({ fetched, decoded: { unit, serial, rd }, shortcut }, lane) => {
      const checkpoint = { group: this.checkpoint.value, lane };
      const inFlight = { ...fetched, unit, serial, rd, marks: this.marks.value[lane], checkpoint };
      return { valid: fetched.valid, entry: this.places.value[lane], inFlight, shortcut };
    }),
  );

  readonly toAlus = output(this.perLane(waitingShape(this.records, AluJob)), () =>
    this.sent([Unit.Alu], ({ fetched: { pc, nextPc }, decoded }) => ({ ...decoded, pc, nextPc })),
  );
  readonly toMulDiv = output(this.perLane(waitingShape(this.records, MulDivJob)), () =>
    this.sent([Unit.MulDiv], ({ decoded }) => decoded),
  );
  readonly toMemory = output(this.perLane(waitingShape(this.records, memoryJobShape(this.records))), () =>
    this.sent([Unit.Load, Unit.Store], ({ fetched: { pc }, decoded: { unit, funct3, immediate } }, lane) => ({
      store: unit === Unit.Store,
      funct3,
      offset: immediate,
      pc,
      marks: this.marks.value[lane],
    })),
  );

  private perLane<T>(shape: Shape<T>): Shape<T[]> {
    return vec(this.params.width, shape);
  }

  /** The entries that the first `lanes` take. */
  private taken(lanes: number): number {
    return countWhere(this.group.value.slice(0, lanes), ({ fetched }) => fetched.valid);
  }

  /** How many of the first `lanes` instructions are for `unit`. */
  private count(unit: Unit, lanes = this.params.width): number {
    return countWhere(
      this.group.value.slice(0, lanes),
      ({ fetched, decoded }) => fetched.valid && decoded.unit === unit,
    );
  }

  private sent<T>(units: readonly Unit[], jobOf: (instruction: Instruction, lane: number) => T): Waiting<T>[] {
    return this.group.value.map((instruction, lane) => {
      const { unit } = instruction.decoded;
      return {
        valid: this.goes.value && instruction.fetched.valid && units.includes(unit),
        entry: this.places.value[lane],
        operands: this.operands.value[lane],
        barrier: units.includes(Unit.Store) && unit === Unit.Store,
        cautious: units.includes(Unit.Load) && unit === Unit.Load && this.cautious.value[lane],
        job: jobOf(instruction, lane),
      };
    });
  }
}
