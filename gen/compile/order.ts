// Puts tasks in an order in which each gate is passed as seldom as can be, and each value is close to its reader.
// It works backwards from the last step: a task is ready once all that must follow it has been placed.
import { load } from '../ir/build.js';
import type { Expr } from '../ir/ir.js';
import { newLocal } from './cells.js';
import { forEachConflict } from './conflicts.js';
import type { Gate, Scope } from './scopes.js';
import { branch, type Step, type StepOf } from './steps.js';
import type { Task } from './tasks.js';

/** `first` must come before `then`. */
interface Link {
  readonly first: Job;
  readonly then: Job;
  readonly kind: 'value' | 'read' | 'write';
  isMet: boolean;
}

/** A task or a gate, as one of the things that its scope has to order. */
abstract class Item {
  /** Those to things outside it, which may have been met since. */
  readonly links: Link[] = [];
  unmet = 0;
  rank = -1;
  isDone = false;

  constructor(readonly level: Level) {}
}

class Job extends Item {
  readonly earlier: Link[] = [];
  steps: Step[] = [];
  isReady = false;

  /** Whether it is a store that is held up only by what it reads. */
  get canWait(): boolean {
    const isStore = this.rank >= 0 && this.steps[0].kind === 'store';
    return isStore && this.links.every(({ isMet, kind }) => isMet || kind === 'read');
  }
}

class Fork extends Item {
  readonly sides: Level[] = [];
  /** The jobs inside that are not done, and those of them that are ready. */
  left = 0;
  ready = 0;

  constructor(
    level: Level,
    readonly gate: Gate,
  ) {
    super(level);
  }
}

class Level {
  readonly items: Item[] = [];
  readonly forks: Fork[] = [];
  /** What is ready: values to be placed just ahead of their readers, then effects, and then the next batch of those. */
  readonly values: Item[] = [];
  batch: Item[] = [];
  next: Item[] = [];
  /** Jobs that each waited for the next when last looked at, so that a long chain is followed only once. */
  readonly trail: Job[] = [];

  constructor(
    readonly depth: number,
    readonly fork?: Fork,
  ) {}

  /** Effects keep their order within a batch, so that the fields of a struct can move together. */
  take(): Item | undefined {
    if (this.values.length + this.batch.length === 0)
      [this.batch, this.next] = [this.next.sort((a, b) => a.rank - b.rank), []];
    return this.values.pop() ?? this.batch.pop();
  }
}

function unmetLink({ links }: Item): Link {
  while (links.at(-1)!.isMet) links.pop();
  return links.at(-1)!;
}

class Ordering {
  private readonly levels = new Map<Scope, Level>();
  private readonly forks = new Map<Gate, Fork>();

  constructor(
    tasks: readonly Task[],
    private readonly testOf: (gate: Gate) => Expr,
  ) {
    const jobs = new Map(tasks.map((task) => [task, this.job(task)]));
    for (const [{ inputs }, job] of jobs)
      for (const input of inputs) if (jobs.has(input)) this.link(jobs.get(input)!, job, 'value');
    const jobOf = (task: Task): Job => jobs.get(task) ?? jobs.set(task, this.job(task)).get(task)!;
    forEachConflict(tasks, (first, then, kind) => this.link(jobOf(first), jobOf(then), kind));
    for (const item of [...jobs.values(), ...this.forks.values()]) if (item.unmet === 0) this.offer(item, false);
  }

  levelOf(scope: Scope): Level {
    if (!scope.gate && !this.levels.has(scope)) this.levels.set(scope, new Level(0));
    if (!scope.gate) return this.levels.get(scope)!;
    const { gate } = scope;
    let fork = this.forks.get(gate);
    if (!fork) {
      const outer = this.levelOf(gate.scope);
      this.forks.set(gate, (fork = new Fork(outer, gate)));
      fork.sides.push(new Level(outer.depth + 1, fork), new Level(outer.depth + 1, fork));
      outer.items.push(fork);
      outer.forks.push(fork);
    }
    return fork.sides[gate.sides.indexOf(scope)];
  }

  /** All that is ready in a scope. With `isWhole`, nothing outside holds any of it up, and so all of it. */
  fill(level: Level, isWhole: boolean): Step[] {
    const steps: Step[] = [];
    for (;;) {
      const item = level.take() ?? (isWhole ? this.loosened(level) : level.forks.find(({ ready }) => ready > 0));
      if (!item) return steps.reverse();
      if (item.isDone) continue;
      if (item instanceof Job) this.do(item, steps);
      else this.pass(item as Fork, steps);
    }
  }

  private job({ scope, step, rank }: Task): Job {
    const job = new Job(this.levelOf(scope));
    job.rank = rank;
    if (step) job.steps.push(step);
    job.level.items.push(job);
    for (let { fork } = job.level; fork; { fork } = fork.level) {
      fork.left++;
      fork.rank = Math.max(fork.rank, rank);
    }
    return job;
  }

  /** Visits the first job of a link, and the gates around it that the other is not in. */
  private forEachHeld({ first, then }: Link, visit: (item: Item) => void): void {
    visit(first);
    for (let [own, other] = [first.level, then.level]; own !== other;) {
      if (own.depth < other.depth) other = other.fork!.level;
      else {
        visit(own.fork!);
        own = own.fork!.level;
      }
    }
  }

  private link(first: Job, then: Job, kind: Link['kind']): void {
    const link = { first, then, kind, isMet: false };
    then.earlier.push(link);
    this.forEachHeld(link, (item) => {
      item.links.push(link);
      item.unmet++;
    });
  }

  private meet(link: Link): void {
    if (link.isMet) return;
    link.isMet = true;
    this.forEachHeld(link, (item) => --item.unmet === 0 && this.offer(item, link.kind === 'value'));
  }

  private offer(item: Item, isValue: boolean): void {
    (isValue ? item.level.values : item.level.next).push(item);
    if (!(item instanceof Job) || item.isReady) return;
    item.isReady = true;
    for (let { fork } = item.level; fork; { fork } = fork.level) fork.ready++;
  }

  private do(job: Job, steps: Step[]): void {
    job.isReady = false;
    for (let { fork } = job.level; fork; { fork } = fork.level) {
      fork.ready--;
      if (job.unmet === 0) fork.isDone = --fork.left === 0;
    }
    if (job.unmet > 0) return this.storeLater(job, steps);
    job.isDone = true;
    steps.push(...job.steps);
    for (const link of job.earlier) this.meet(link);
  }

  /** For a store that reads what another overwrites, and the other way round: it keeps its operands in locals. */
  private storeLater(job: Job, steps: Step[]): void {
    const { to, value } = job.steps.pop() as StepOf<'store'>;
    const held = (expr: Expr): Expr => {
      if (expr.op === 'const') return expr;
      const local = newLocal(expr.range);
      job.steps.push({ kind: 'set', local, value: expr });
      return load(local);
    };
    steps.push({ kind: 'store', to: { cell: to.cell, index: to.index && held(to.index) }, value: held(value) });
    const awaited = new Set(job.links.filter(({ isMet }) => !isMet).map(({ then }) => then));
    for (const link of job.earlier) {
      if (link.kind !== 'value') this.meet(link);
      // An earlier store to the place that waits for the same is in the ring too, and need not be found again.
      const { first, kind } = link;
      if (kind !== 'write' || first.isReady || !first.canWait) continue;
      if (first.links.some(({ isMet, then }) => !isMet && awaited.has(then))) this.offer(first, false);
    }
  }

  private pass(fork: Fork, steps: Step[]): void {
    const isWhole = fork.unmet === 0;
    const [otherwise, then] = fork.sides.map((side) => this.fill(side, isWhole));
    if (then.length + otherwise.length > 0) steps.push(branch(this.testOf(fork.gate), then, otherwise));
  }

  /** When all that is left in a scope waits in a ring: something that can be done in part. */
  private loosened(level: Level): Item | undefined {
    const { items } = level;
    while (items.at(-1)?.isDone) items.pop();
    if (items.length === 0) return undefined;
    const itemOf = (job: Job): Item => {
      let item: Item = job;
      while (item.level !== level) item = item.level.fork!;
      return item;
    };
    const ring = ringFrom(unmetLink(items.at(-1)!).then, itemOf, (job) => unmetLink(itemOf(job)).then);
    const chosen = ring.find((job) => job.isReady) ?? this.blocking(ring[0], level.trail);
    if (!chosen.isReady) this.offer(chosen, true);
    const item = itemOf(chosen);
    return item === chosen ? level.take() : item;
  }

  /** Follows what a job waits for, to one that is ready or to a store that can wait in locals. */
  private blocking(start: Job, trail: Job[]): Job {
    while (trail.at(-1)?.isDone) trail.pop();
    const next = (job: Job): Job => (job.isReady ? job : (trail.push(job), this.awaited(job)));
    const ring = ringFrom(trail.pop() ?? start, (job) => job, next);
    return ring.find((job) => job.isReady || job.canWait)!;
  }

  /** A later store to the same place comes first, since no local can help with that. */
  private awaited(job: Job): Job {
    const last = unmetLink(job);
    return (job.links.findLast(({ isMet, kind }) => !isMet && kind !== 'read') ?? last).then;
  }
}

/** Follows `next` until it comes to an item for the second time, and gives the jobs on that ring. */
function ringFrom(start: Job, itemOf: (job: Job) => Item, next: (job: Job) => Job): Job[] {
  const [way, seen] = [[] as Job[], new Map<Item, number>()];
  let job = start;
  for (; !seen.has(itemOf(job)); job = next(job)) seen.set(itemOf(job), way.push(job));
  return [job, ...way.slice(seen.get(itemOf(job)))];
}

/** The tasks are all under `top`. Inputs that are not among them have been computed before. */
export function ordered(top: Scope, tasks: readonly Task[], testOf: (gate: Gate) => Expr): Step[] {
  const ordering = new Ordering(tasks, testOf);
  return ordering.fill(ordering.levelOf(top), true);
}
