import { Module, bitsFor, bool, input, output, reg, stat, struct, uint, vec, wire, zero } from '../hdl/index.js';
import type { Way } from '../lib/set-associative-table.js';
import { FORMAT, STAGE_DEFAULTS, pick, rulesFor, type ReuseParams } from './config.js';
import { MemoTableG } from './memo-table-g.js';
import { MemoTableL } from './memo-table-l.js';
import { MemoTableT } from './memo-table-t.js';
import {
  Access,
  Instance,
  Lookup,
  Pc,
  candidatesShape,
  readsShape,
  touchShape,
  traceShape,
  type Trace,
} from './records.js';

export const RS1_PARAMS = [
  'width',
  'traceEntries',
  'traceWays',
  'instructionEntries',
  'instructionWays',
  'memoryEntries',
  'memoryWays',
  ...FORMAT,
] as const;
export type Rs1Params = Pick<ReuseParams, (typeof RS1_PARAMS)[number]>;

function inputRegisters(traces: readonly Way<Trace>[]): number[][] {
  return traces.map(({ entry }) => entry.inputs.map(({ register }) => register));
}

function accessesMemory({ valid, entry }: Way<Trace>): boolean {
  return valid && entry.accesses.some(({ bytes }) => bytes !== 0);
}

/**
 * RS1, the lookup stage. It owns the memo tables, and finds what they hold for each PC on its way to renaming. A
 * candidate is a copy, so replacement cannot change it. A trace with loads or stores is offered only while Memo_Table_L
 * vouches for all of them, and only in the first lane that has such a trace.
 *
 * Latency: two cycles with `advance` high, from `lookup` to `candidates`. Otherwise the stage holds.
 * Flush: empties the tables and withdraws every candidate, from the next cycle.
 */
export class Rs1 extends Module<Rs1Params> {
  static readonly defaults: Rs1Params = pick(STAGE_DEFAULTS, RS1_PARAMS);
  static readonly parameterRules = rulesFor(RS1_PARAMS);

  private readonly lanes = Array.from({ length: this.params.width }, (_, lane) => lane);
  private readonly Lane = uint(bitsFor(this.params.width - 1));
  private readonly Candidates = candidatesShape(this.params);

  readonly lookup = input(vec(this.params.width, Lookup));
  readonly advance = input(bool);
  /** For each lane, a way of `candidates` that was reused. */
  readonly touch = input(vec(this.params.width, touchShape(this.params.traceWays)));
  /** Stores `trace` in Memo_Table_T. */
  readonly insertTrace = input(bool);
  readonly trace = input(traceShape(this.params));
  /** Stores `instance` in Memo_Table_G. */
  readonly insertInstance = input(bool);
  readonly instance = input(Instance);
  /** Committed loads and stores, for Memo_Table_L. */
  readonly access = input(struct({ valid: bool, ...Access.fields }));
  readonly flush = input(bool);

  private readonly tableT = new MemoTableT({
    ...pick(this.params, ['width', ...FORMAT]),
    entries: this.params.traceEntries,
    ways: this.params.traceWays,
  });
  private readonly tableG =
    this.params.instructionEntries > 0
      ? new MemoTableG({
          width: this.params.width,
          entries: this.params.instructionEntries,
          ways: this.params.instructionWays,
        })
      : undefined;
  private readonly tableL =
    this.params.accesses > 0
      ? new MemoTableL({
          entries: this.params.memoryEntries,
          ways: this.params.memoryWays,
          probes: this.params.traceWays * this.params.accesses,
        })
      : undefined;

  /** The PCs that the tables are answering for. */
  private readonly reading = reg(vec(this.params.width, Pc));
  private readonly held = this.lanes.map(() => reg(this.Candidates));
  /** The lane of `held` that Memo_Table_L is answering for. */
  private readonly probedLane = this.tableL && reg(this.Lane);

  private readonly unproved = stat();

  /** The lane that Memo_Table_L will answer for in the next cycle. A lane that waits is probed again and again. */
  private readonly nextProbedLane =
    this.probedLane &&
    wire(this.Lane, () => {
      if (!this.advance.value) return this.probedLane!.value;
      return Math.max(
        0,
        this.tableT.found.findIndex((ways) => ways.value.some(accessesMemory)),
      );
    });

  readonly candidates = this.lanes.map((lane) =>
    output(this.Candidates, () => {
      const held = this.held[lane].value;
      if (!this.tableL) return held;
      const traces = held.traces.map((way, i) => ({
        ...way,
        valid: accessesMemory(way) ? this.proved(lane, i) : way.valid,
      }));
      return { ...held, traces };
    }),
  );

  /** The input registers of each lane's candidates. */
  readonly reads = this.lanes.map((lane) =>
    output(readsShape(this.params), () => inputRegisters(this.held[lane].value.traces)),
  );
  /** What `reads` and the candidates' PCs will be after the next advance. */
  readonly nextReads = this.lanes.map((lane) =>
    output(readsShape(this.params), () => inputRegisters(this.tableT.found[lane].value)),
  );
  readonly nextPcs = output(vec(this.params.width, Pc), () => this.reading.value);

  /** The last cycle's `instance` was in Memo_Table_G already. */
  readonly instanceKnown = output(bool, () => this.tableG?.present.value ?? false);
  /** The bytes of the last cycle's `access` were in Memo_Table_L already. */
  readonly accessKnown = output(bool, () => this.tableL?.known.value ?? false);
  /** A table is being erased. */
  readonly busy = output(bool, () => [this.tableT, this.tableG, this.tableL].some((table) => table?.busy.value));

  override connect(): void {
    const { tableT, tableG, tableL } = this;
    for (const table of tableG ? [tableT, tableG] : [tableT]) {
      table.lookup.drive(this.lookup);
      table.advance.drive(this.advance);
      table.flush.drive(this.flush);
    }
    tableT.insert.drive(this.insertTrace);
    tableT.offered.drive(this.trace);
    tableT.touch.drive(() => this.touch.value.map((touch, lane) => ({ ...touch, pc: this.held[lane].value.pc })));

    tableG?.insert.drive(this.insertInstance);
    tableG?.offered.drive(this.instance);
    // A reused instruction is inserted again when it commits, which refreshes it.
    tableG?.touch.drive(() => zero(tableG.touch.shape));

    tableL?.access.drive(this.access);
    tableL?.flush.drive(this.flush);
    tableL?.probe.drive(() => {
      const lane = this.nextProbedLane!.value;
      const ways = this.advance.value ? tableT.found[lane].value : this.held[lane].value.traces;
      return ways.flatMap(({ valid, entry }) =>
        entry.accesses.map(({ word, bytes, data }) => ({ word, bytes: valid ? bytes : 0, data })),
      );
    });
  }

  override clock(): void {
    if (this.probedLane) this.probedLane.next = this.nextProbedLane!.value;
    if (this.advance.value) this.reading.next = this.lookup.value.map(({ pc }) => pc);

    this.held.forEach((held, lane) => {
      if (this.advance.value) {
        held.next = {
          pc: this.reading.value[lane],
          traces: this.tableT.found[lane].value,
          instances: this.tableG?.found[lane].value ?? [],
        };
        held.value.traces.forEach((way, i) => {
          if (accessesMemory(way) && !this.proved(lane, i)) this.unproved.add();
        });
      }
      if (this.flush.value) {
        held.value.traces.forEach((_, way) => (held.next.traces[way].valid = false));
        held.value.instances.forEach((_, way) => (held.next.instances[way].valid = false));
      }
    });
  }

  /** Whether memory still holds all that a held trace read and wrote. */
  private proved(lane: number, way: number): boolean {
    const { accesses } = this.params;
    const answers = this.tableL!.holds.value.slice(way * accesses, (way + 1) * accesses);
    return this.probedLane!.value === lane && !answers.includes(false);
  }
}
