// Runs a traffic generator, translating between its plain objects and frames.
import { suggest } from '../../gen/suggest.js';
import { KitError, Refusal, SimulationError, show } from '../../rtl/hdl/errors.js';
import { pathOf, type Step } from '../../rtl/hdl/layout.js';
import type { Scalar } from '../../rtl/hdl/shapes.js';
import type { Report } from '../bench/traffic.js';
import { Column, type Layout, type Ports, type Tree } from '../run/frames.js';
import { readerOf, writerOf } from './accessors.js';
import type { Stimulus } from './stimulus.js';

type AnySession = Generator<unknown, Report | void, unknown>;

export class TrafficInput implements Stimulus {
  readonly reactive = true;
  private readonly inputs: Tree;
  private readonly write: (given: unknown, inputs: Uint32Array) => boolean;
  private readonly read: (outputs: Uint32Array) => unknown;
  private readonly session: AnySession;
  private upcoming: IteratorResult<unknown, Report | void>;
  /** Cycles whose outputs the generator has been given. */
  private cycle = 0;
  /** The way to the value being written, kept for messages. */
  private readonly steps: Step[] = [];

  constructor({ inputs, outputs }: Ports, start: () => unknown) {
    this.inputs = byField(inputs);
    this.write = writerOf(this.inputs);
    this.read = readerOf(byField(outputs));
    const session = this.guarded(start);
    if (!(Symbol.iterator in Object(session) && 'next' in Object(session))) {
      throw new Refusal('the traffic is not a generator function', {
        cure: 'Write `export const traffic: Traffic<M> = function* (params, random) { … yield inputs; … }`.',
      });
    }
    this.session = session as AnySession;
    this.upcoming = this.guarded(() => this.session.next());
  }

  next(inputs: Uint32Array): boolean {
    if (this.upcoming.done) return false;
    const { value } = this.upcoming;
    if (!this.write(value, inputs)) this.overlay(this.inputs, value, inputs);
    return true;
  }

  observe(outputs: Uint32Array): void {
    this.upcoming = this.guarded(() => this.session.next(this.read(outputs)));
    this.cycle++;
  }

  /** A generator that is cut short can still report, by returning from a `finally`. */
  close(): Report | undefined {
    const last = this.upcoming.done ? this.upcoming : this.guarded(() => this.session.return?.(undefined));
    return (last?.done && last.value) || undefined;
  }

  private guarded<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      if (error instanceof KitError) throw error;
      const message = error instanceof Error ? error.message : String(error);
      throw new SimulationError(`cycle ${this.cycle}: the traffic generator failed: ${message}`, {
        origin: Object(error),
      });
    }
  }

  /** The slow way to write `given`, which can say what is wrong with it. Unlike a store, it refuses a value that would wrap. */
  private overlay(tree: Tree, given: unknown, frame: Uint32Array): void {
    if (given === undefined) return;
    if (tree instanceof Column) {
      const typed = typeof given === tree.shape.type;
      if (typed) tree.write(frame, given as Scalar);
      if (!typed || tree.read(frame) !== given) {
        this.refuse(`gives ${show(given)} to ${tree.path}, which is ${tree.shape}`, 'Yield a value that fits.');
      }
    } else if (typeof given !== 'object' || given === null) {
      const what = pathOf(this.steps) || 'the inputs';
      this.refuse(`gives ${show(given)} for ${what}`, `Yield ${Array.isArray(tree) ? 'an array' : 'an object'} there.`);
    } else if (Array.isArray(tree) && Array.isArray(given)) {
      for (let i = 0; i < given.length; i++) this.descend(tree, i, tree[i], given[i], frame);
    } else {
      for (const key in given) {
        const inner = Array.isArray(tree) ? tree[Number(key)] : tree.get(key);
        this.descend(tree, key, inner, (given as Record<string, unknown>)[key], frame);
      }
    }
  }

  private descend(outer: Tree, step: Step, inner: Tree | undefined, given: unknown, frame: Uint32Array): void {
    if (given === undefined) return;
    this.steps.push(step);
    if (!inner) {
      const cure =
        outer instanceof Map ? suggest(String(step), [...outer.keys()]) : `It has ${(outer as []).length} elements.`;
      this.refuse(`drives ${pathOf(this.steps)}, which is no input of the design`, cure);
    }
    this.overlay(inner, given, frame);
    this.steps.pop();
  }

  private refuse(problem: string, cure: string): never {
    throw new Refusal(`in cycle ${this.cycle} the traffic generator ${problem}`, { cure });
  }
}

/** The ports nested as the module's fields nest them. */
function byField({ signals, trees }: Layout): Tree {
  type Branch = Exclude<Tree, Column>;
  const get = (branch: Branch, step: Step): Tree | undefined =>
    Array.isArray(branch) ? branch[step as number] : branch.get(step as string);
  const set = (branch: Branch, step: Step, tree: Tree): Tree => {
    if (Array.isArray(branch)) branch[step as number] = tree;
    else branch.set(step as string, tree);
    return tree;
  };
  const root: Branch = new Map();
  signals.forEach(({ steps }, i) => {
    let branch: Branch = root;
    for (const [depth, step] of steps.slice(0, -1).entries()) {
      branch = (get(branch, step) ??
        set(branch, step, typeof steps[depth + 1] === 'number' ? [] : new Map())) as Branch;
    }
    set(branch, steps.at(-1)!, trees[i]);
  });
  return root;
}
