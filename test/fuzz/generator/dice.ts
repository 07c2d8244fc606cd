// The generator's decisions, kept as a tree. Any tree replays to a valid program, so shrinking only edits trees.
import { Random } from '../../../sim/bench/random.js';

export interface Decisions {
  readonly picks: number[];
  readonly parts: Decisions[];
}

/** Ways to make something, by name. The first is the simplest and always possible; a falsy weight rules one out. */
export type Forms<T> = Record<string, readonly [weight: number | false | undefined, make: () => T]>;

export const undecided = (): Decisions => ({ picks: [], parts: [] });

export class Dice {
  readonly made = undecided();
  /** How often each form that was ever on offer was taken. */
  readonly taken = new Map<string, number>();
  private readonly likings = new Map<string, number>();
  private at = this.made;
  private readonly random: Random | undefined;
  private script = undecided();

  /** Rolls from a seed, or replays decisions, taking the simplest way wherever they are silent. */
  constructor(source: number | Decisions) {
    if (typeof source === 'number') this.random = new Random(source);
    else this.script = source;
  }

  below(bound: number) {
    return this.decide(this.random?.below(bound), (pick) => pick % bound);
  }

  between(min: number, max: number) {
    return min + this.below(max - min + 1);
  }

  chance(probability: number) {
    return this.decide(this.random && Number(this.random.chance(probability)), (pick) => Math.min(pick, 1)) === 1;
  }

  pick<T>(choices: readonly T[]) {
    return choices[this.below(choices.length)];
  }

  oneOf<T>(kind: string, forms: Forms<T>): T {
    return this.part(() => {
      const entries = Object.entries(forms);
      const weights = entries.map(([name, [weight]]) => (weight || 0) * this.liking(`${kind}: ${name}`));
      let left = this.random?.below(weights.reduce((sum, weight) => sum + weight));
      const rolled = left === undefined ? undefined : weights.findIndex((weight) => (left! -= weight) < 0);
      const chosen = this.decide(rolled, (pick) => (weights[pick] ? pick : 0));
      entries.forEach(([name], i) => {
        const key = `${kind}: ${name}`;
        this.taken.set(key, (this.taken.get(key) ?? 0) + Number(i === chosen));
      });
      return entries[chosen][1][1]();
    });
  }

  /** A replay makes one for each part of its script, so that removing a part removes just that one. */
  many<T>(min: number, max: number, make: (index: number) => T): T[] {
    return this.part(() => {
      const count = this.random?.between(min, max) ?? Math.min(max, Math.max(min, this.script.parts.length));
      return Array.from({ length: count }, (_, index) => this.part(() => make(index)));
    });
  }

  /** Each program favours a few forms, so that rare ones come often in some, and meet each other. */
  private liking(form: string) {
    if (!this.likings.has(form)) this.likings.set(form, this.random?.chance(0.1) ? 12 : 1);
    return this.likings.get(form)!;
  }

  private decide(rolled: number | undefined, allowed: (pick: number) => number) {
    const pick = allowed(rolled ?? this.script.picks[this.at.picks.length] ?? 0);
    this.at.picks.push(pick);
    return pick;
  }

  private part<T>(make: () => T): T {
    const { at, script } = this;
    this.script = script.parts[at.parts.length] ?? undecided();
    at.parts.push((this.at = undecided()));
    const result = make();
    [this.at, this.script] = [at, script];
    return result;
  }
}
