// Control flow under conditions that only the hardware knows. Each path is evaluated in turn, its
// assignments are undone, and what differs between paths is joined where they meet.
import { not } from '../ir/build.js';
import type { Action, Body, Expr, Label, Turn } from '../ir/ir.js';
import { mayExist, openRegion, type Region } from './births.js';
import { Block, type Place } from './block.js';
import { Facts, type Learnt } from './facts.js';
import { Locals } from './locals.js';
import { Cell, fixedNaming, type Naming, type Value, type Write } from './values.js';

interface Mark {
  readonly writes: number;
  readonly facts: number;
}

/** The state in which one path arrived at a join. */
interface Arrival {
  readonly changes: ReadonlyMap<Cell, Write>;
  readonly facts: Learnt;
  readonly result: Write;
}

interface Arm {
  readonly block: Block;
  readonly region: Region;
  /** None if every path through it exits. */
  readonly arrival: Arrival | undefined;
}

/** Where a `return`, `break` or `continue` goes. */
export interface Target {
  readonly label: Label;
  readonly mark: Mark;
  readonly forks: number;
  readonly exits: number;
  readonly arrivals: Arrival[];
  /** Set by an exit that every path takes, which needs no statement. */
  certain?: { readonly value: Value };
}

/** Facts outlive a join only if one path arrives. The cap keeps a loop of many exits from copying them all. */
const FACTS_CARRIED = 32;
const CHOSEN = fixedNaming('chosen', {});

export class Flow {
  readonly facts = new Facts();
  readonly locals = new Locals(this);
  /** False from an exit until its target is reached. */
  reachable = true;
  /** Exits taken under a condition, whose targets have not been reached yet. */
  exits = 0;
  private forks = 0;
  private block = new Block();
  private readonly start: Place = { block: this.block, index: 0, turn: undefined, time: 0 };
  private turn: Turn | undefined;
  private region: Region | undefined;
  private time = 0;
  private readonly trail: { cell: Cell; before: Write }[] = [];

  /** `spend` is told of each piece of work, and may refuse it. */
  constructor(private readonly spend: (work: number) => void) {}

  /** Whether some run of the hardware may not come this way. */
  get conditional(): boolean {
    return this.forks > 0 || this.exits > 0;
  }

  emit(action: Action): void {
    this.spend(4);
    this.block.items.push({ ...action, turn: this.turn });
  }

  emitAt({ block, index, turn }: Place, action: Action): void {
    this.spend(4);
    block.insert(index, { ...action, turn });
  }

  cell(value: Value, naming: Naming): Cell {
    const write = this.written(this.locals.hold(value, naming));
    return new Cell(write, naming, { region: this.region, time: write.place.time });
  }

  /** A cell that has held a known value on every path. */
  cellSinceStart(value: Value, naming: Naming): Cell {
    return new Cell({ value, place: { ...this.start, time: this.time } }, naming);
  }

  assign(cell: Cell, value: Value): Value {
    const held = this.locals.hold(value, cell.naming);
    this.record(cell, this.written(held));
    return held;
  }

  /** Runs one turn of an unrolled loop. */
  inTurn(counter: string | undefined, run: () => void): void {
    const outer = this.turn;
    this.turn = { counter, outer };
    run();
    this.turn = outer;
  }

  /** Puts a comment above whatever `run` generates. */
  noted(lines: readonly string[], run: () => void): void {
    const { turn } = this;
    const [block] = this.nested(run);
    if (block.needed) this.block.items.push(() => ({ kind: 'note', lines, body: block.finish(), turn }));
  }

  /** `test ? then() : otherwise()`. It is `implicit` unless the source has a statement there. */
  branch(test: Expr, then: () => Value, otherwise: () => Value, implicit = true): Value {
    const known = this.facts.narrow(test);
    if (known.op === 'const') return known.value ? then() : otherwise();
    const [yes, no] = [this.explore(test, true, then), this.explore(test, false, otherwise)];
    const arrivals = [yes.arrival, no.arrival].filter((arrival) => arrival !== undefined);
    const { turn } = this;
    const pure = arrivals.length === 2 && yes.block.items.length + no.block.items.length === 0;
    if (!pure || yes.block.anchored || no.block.anchored) {
      this.block.items.push(() => ({
        kind: 'if',
        test,
        then: yes.block.finish(),
        otherwise: no.block.finish(),
        implicit,
        turn,
      }));
    }
    this.arrive(arrivals);
    for (const { arrival, region } of [yes, no]) if (arrival) region.rejoined = this.time;
    const results = arrivals.map((arrival) => arrival.result);
    if (pure) return this.locals.choose(test, [results[1].value, results[0].value]);
    return results.length > 0 ? this.locals.join(results, CHOSEN, true) : undefined;
  }

  /** Runs `body`, which may leave early through its target. Gives the value that it left with. */
  enclose(name: string, naming: Naming, body: (target: Target) => Value): Value {
    const { forks, exits, turn } = this;
    const target: Target = { label: { name }, mark: this.mark(), forks, exits, arrivals: [] };
    const { arrivals, label } = target;
    const region = openRegion('block', this.region);
    const [block, value] = this.inRegion(region, () => {
      const result = body(target);
      this.exits -= arrivals.length;
      if (this.reachable && arrivals.length > 0) arrivals.push(this.arrival(target.mark, result));
      return result;
    });
    if (arrivals.length === 0) {
      this.splice(block);
      this.reachable ||= target.certain !== undefined;
      return target.certain ? target.certain.value : value;
    }
    this.block.items.push(() => ({ kind: 'block', label, body: block.finish(), turn }));
    this.undo(target.mark);
    this.arrive(arrivals);
    region.rejoined = this.time;
    return this.locals.join(
      arrivals.map((arrival) => arrival.result),
      naming,
      true,
    );
  }

  exit(target: Target, value?: Value): void {
    if (this.forks === target.forks && this.exits === target.exits) {
      target.certain = { value };
    } else {
      target.arrivals.push(this.arrival(target.mark, value));
      this.emit({ kind: 'exit', label: target.label });
      this.exits++;
    }
    this.reachable = false;
  }

  exitUnless(test: Expr, target: Target): void {
    this.branch(
      not(test),
      () => this.exit(target),
      () => undefined,
      false,
    );
  }

  /** This point in the generated code, kept so that statements can be put there later. */
  anchor(): Place {
    this.block.anchored = true;
    return this.here();
  }

  finish(): Body {
    this.locals.finish();
    return this.block.finish();
  }

  private nested<T>(run: () => T): [Block, T] {
    const outer = this.block;
    const inner = (this.block = new Block());
    const result = run();
    this.block = outer;
    return [inner, result];
  }

  private inRegion<T>(region: Region, run: () => T): [Block, T] {
    this.region = region;
    const result = this.nested(run);
    this.region = region.outer;
    region.ended = this.time;
    return result;
  }

  private splice(block: Block): void {
    if (block.needed) this.block.items.push(() => block.finish());
  }

  private explore(test: Expr, holds: boolean, run: () => Value): Arm {
    const mark = this.mark();
    this.forks++;
    this.facts.assume(test, holds);
    const region = openRegion('arm', this.region);
    const [block, arrival] = this.inRegion(region, () => {
      const value = run();
      return this.reachable ? this.arrival(mark, value) : undefined;
    });
    this.forks--;
    this.undo(mark);
    this.reachable = true;
    return { block, arrival, region };
  }

  private here(): Place {
    return { block: this.block, index: this.block.items.length, turn: this.turn, time: ++this.time };
  }

  private written(value: Value): Write {
    return { value, place: this.anchor() };
  }

  private record(cell: Cell, write: Write): void {
    this.trail.push({ cell, before: cell.write });
    cell.write = write;
  }

  private mark(): Mark {
    return { writes: this.trail.length, facts: this.facts.mark };
  }

  private undo(mark: Mark): void {
    while (this.trail.length > mark.writes) {
      const { cell, before } = this.trail.pop()!;
      cell.write = before;
    }
    this.facts.undo(mark.facts);
  }

  private arrival(mark: Mark, value: Value): Arrival {
    const changes = new Map<Cell, Write>();
    for (let i = mark.writes; i < this.trail.length; i++) {
      const { cell } = this.trail[i];
      if (!cell.retired) changes.set(cell, cell.write);
    }
    this.spend(changes.size / 4);
    const facts = this.facts.since(Math.max(mark.facts, this.facts.mark - FACTS_CARRIED));
    return { changes, facts, result: { value, place: this.here() } };
  }

  private arrive(arrivals: readonly Arrival[]): void {
    this.reachable = arrivals.length > 0;
    if (arrivals.length === 1) for (const [key, range] of arrivals[0].facts) this.facts.learn(key, range);
    const changed = new Set<Cell>();
    for (const { changes } of arrivals) for (const cell of changes.keys()) if (!cell.retired) changed.add(cell);
    for (const cell of changed) {
      const holders = arrivals.filter(({ changes, result }) => changes.has(cell) || mayExist(cell, result.place.time));
      const writes = [...new Set(holders.map(({ changes }) => changes.get(cell) ?? cell.write))];
      this.record(cell, writes.length === 1 ? writes[0] : this.written(this.locals.join(writes, cell.naming)));
    }
  }
}
