// Moves the steps that only assign locals as late as they can go: past early exits, and into the one branch that reads them.
import type { Label, Variable } from '../ir/ir.js';
import { forEachLoad } from '../ir/walk.js';
import { Cell, branch, forEachExpr, forEachStep, type Step, type Steps } from './steps.js';

/** How many steps a search for the first reader passes, so that long routines take linear time. */
const FURTHEST = 64;

interface Use {
  /** How often each local is read or assigned. */
  readonly mentions: Map<Variable, number>;
  readonly assigned: Set<Variable>;
  /** It does nothing else, and control always goes on after it. */
  isPure: boolean;
}

function useOf(body: Steps): Use {
  const use: Use = { mentions: new Map(), assigned: new Set(), isPure: true };
  const labels = new Set<Label>();
  const mention = (local: Variable): unknown =>
    local instanceof Cell || use.mentions.set(local, (use.mentions.get(local) ?? 0) + 1);
  forEachStep(body, (step) => {
    forEachExpr(step, (expr) => forEachLoad(expr, mention));
    if (step.kind === 'set') mention(step.local);
    if (step.kind === 'set') use.assigned.add(step.local);
    else if (step.kind === 'block') labels.add(step.label);
    else if (step.kind === 'exit' ? !labels.has(step.label) : step.kind !== 'if') use.isPure = false;
  });
  return use;
}

/** A step, with those that have been moved into each of its bodies so far, the last first. */
interface Entry {
  readonly step: Step;
  readonly use: Use;
  readonly inner: readonly { readonly use: Use; readonly added: Step[] }[];
}

function entryOf(step: Step): Entry {
  const bodies = step.kind === 'if' ? [step.then, step.otherwise] : step.kind === 'block' ? [step.body] : [];
  const use = useOf([step]);
  return { step, use, inner: bodies.map((body) => ({ use: useOf(body), added: [] })) };
}

function absorb(into: Use, { mentions, assigned }: Use): void {
  for (const [local, count] of mentions) into.mentions.set(local, (into.mentions.get(local) ?? 0) + count);
  for (const local of assigned) into.assigned.add(local);
}

export function withLocalsSunk(routine: Steps): Steps {
  const total = useOf(routine).mentions;

  function sunk(body: Steps): Steps {
    /** The last first. */
    const entries: Entry[] = [];
    const whole = useOf(body);
    for (const step of body.toReversed()) {
      const entry = entryOf(step);
      const { mentions, assigned, isPure } = entry.use;
      const locals = [...assigned];
      const staysInside = locals.every((local) => whole.mentions.get(local) === total.get(local));
      const read = [...mentions.keys()];
      const blocks = ({ use }: Entry): boolean =>
        locals.some((local) => use.mentions.has(local)) || read.some((local) => use.assigned.has(local));
      let at = entries.length;
      while (isPure && staysInside && at > Math.max(0, entries.length - FURTHEST) && !blocks(entries[at - 1])) at--;

      const hasAll = ({ use }: { use: Use }): boolean =>
        locals.every((local) => mentions.get(local)! + (use.mentions.get(local) ?? 0) === total.get(local));
      const home = isPure && at > 0 ? entries[at - 1].inner.find(hasAll) : undefined;
      if (!home) entries.splice(at, 0, entry);
      else {
        home.added.push(step);
        absorb(home.use, entry.use);
        absorb(entries[at - 1].use, entry.use);
      }
    }
    return entries.toReversed().map(({ step, inner }) => {
      const filled = (i: number, steps: Steps): Steps => sunk([...inner[i].added.toReversed(), ...steps]);
      if (step.kind === 'if') return branch(step.test, filled(0, step.then), filled(1, step.otherwise));
      return step.kind === 'block' ? { ...step, body: filled(0, step.body) } : step;
    });
  }
  return sunk(routine);
}
