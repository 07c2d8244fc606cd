// Decides when each wire is computed. One that is cheap or nearly always read runs in every cycle, since asking
// whether it has run would cost more. Any other waits until a branch that is taken reads it.
import type { Expr, Label } from '../ir/ir.js';
import { certainArguments, chanceOfArgument, chanceOfThen } from './chances.js';
import { Known } from './known.js';
import { Cell, forEachExpr, ownWeight, type Routine, type Step, type Steps } from './steps.js';

/** In the units of `ownWeight`: testing a wire's flag, and calling its function after a branch that is hard to predict. */
const COST = { test: 12, call: 48 };
/** Wires that wait call one another, so a long chain is cut before it can fill the stack. */
const DEEPEST = 200;

export function routineRead(expr: Expr): Routine | undefined {
  return expr.op === 'load' && expr.variable instanceof Cell ? expr.variable.routine : undefined;
}

/** A guess at what one run of a routine does. */
class Survey {
  cost = 0;
  /** The places that may be the first to read a wire, and the chance of reaching each. */
  readonly sites: { wire: Routine; chance: number }[] = [];
  private readonly known = new Known<Routine>();
  private readonly left = new Map<Label, number>();

  constructor(body: Steps) {
    this.steps(body, 1);
  }

  /** Each of these gives the chance of reaching what follows. */
  private steps(body: Steps, chance: number): number {
    return body.reduce((reached, step) => this.step(step, reached), chance);
  }

  private step(step: Step, chance: number): number {
    this.cost += chance * ownWeight(step);
    forEachExpr(step, (expr) => this.expr(expr, chance));
    if (step.kind === 'copy') this.read(step.from.cell.routine, chance);
    if (step.kind === 'if') {
      const share = chance * chanceOfThen(step);
      const arm = (body: Steps, taken: number): number => this.known.aside(() => this.steps(body, taken));
      return arm(step.then, share) + arm(step.otherwise, chance - share);
    }
    if (step.kind === 'block') {
      this.known.through(
        step.body,
        (inner) => (chance = this.step(inner, chance)),
        () => this.left.has(step.label),
      );
      return chance + (this.left.get(step.label) ?? 0);
    }
    if (step.kind !== 'exit') return chance;
    this.left.set(step.label, (this.left.get(step.label) ?? 0) + chance);
    return 0;
  }

  private expr(expr: Expr, chance: number): void {
    const certain = certainArguments(expr);
    expr.args.forEach((arg, i) =>
      i < certain ? this.expr(arg, chance) : this.known.aside(() => this.expr(arg, chance * chanceOfArgument(expr, i))),
    );
    this.read(routineRead(expr), chance);
  }

  private read(wire: Routine | undefined, chance: number): void {
    if (wire && this.known.learn(wire)) this.sites.push({ wire, chance });
  }
}

interface Demand {
  /** That a cycle reads the wire. */
  chance: number;
  sites: number;
  /** Sites reached in a cycle. */
  visits: number;
  /** The longest chain of waiting wires that leads to it. */
  depth: number;
}

/** `wires` come after those that they read. `roots` run in every cycle. */
export function schedule(wires: readonly Routine[], roots: ReadonlySet<Routine>, clocks: readonly Routine[]): void {
  const surveys = new Map([...wires, ...clocks].map((routine) => [routine, new Survey(routine.body)]));
  const costs = new Map<Routine, number>();
  const demands = new Map<Routine, Demand>();
  for (const wire of wires) {
    const { cost, sites } = surveys.get(wire)!;
    costs.set(
      wire,
      sites.reduce((sum, site) => sum + site.chance * costs.get(site.wire)!, cost),
    );
    demands.set(wire, { chance: Number(roots.has(wire)), sites: 0, visits: 0, depth: 0 });
  }

  const run = (routine: Routine, runs: number, depth: number): void => {
    for (const { wire, chance } of surveys.get(routine)!.sites) {
      const demand = demands.get(wire)!;
      demand.chance = Math.max(demand.chance, runs * chance);
      demand.visits += runs * chance;
      demand.sites++;
      demand.depth = Math.max(demand.depth, depth);
    }
  };
  for (const clock of clocks) run(clock, 1, 0);
  for (const wire of wires.toReversed()) {
    const { chance, sites, visits, depth } = demands.get(wire)!;
    const waste = (1 - chance) * costs.get(wire)!;
    const isKept = wire.timing === 'onChange';
    if (depth >= DEEPEST || (chance > 0.999 && !isKept && (sites > 1 || roots.has(wire)))) wire.timing = 'always';
    else if (isKept) wire.timing = 'onChange';
    else if (sites <= 1) wire.timing = 'once';
    else wire.timing = waste <= COST.test * visits + COST.call * chance ? 'always' : 'onDemand';
    if (wire.timing === 'always') run(wire, 1, 0);
    else run(wire, isKept ? chance / 2 : Math.min(1, Math.max(chance, visits / 2)), depth + 1);
  }
}
