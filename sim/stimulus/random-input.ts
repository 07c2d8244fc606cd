// Seeded random input, for a design that has no traffic generator.
import type { Random } from '../bench/random.js';
import type { Column, Layout } from '../run/frames.js';
import type { Stimulus } from './stimulus.js';

/** How a column behaves for a spell. Uniform noise would never fill a queue or leave a counter running. */
interface Mood {
  /** The chance that a boolean is true. */
  readonly bias: number;
  /** The chance that a number keeps its value. */
  readonly hold: number;
}

export class RandomInput implements Stimulus {
  readonly reactive = false;
  private readonly columns: readonly Column[];
  private readonly members: readonly number[][];
  private moods: Mood[] = [];
  private spell = 0;

  constructor(
    inputs: Layout,
    private readonly random: Random,
  ) {
    this.columns = inputs.columns;
    this.members = this.columns.map((column) => [...column.members.values()]);
  }

  next(inputs: Uint32Array): boolean {
    const { random } = this;
    const fresh = this.spell-- === 0;
    if (fresh) {
      this.spell = random.between(4, random.pick([16, 16, 64, 256]));
      this.moods = this.columns.map(() => ({
        bias: random.pick([0.01, 0.15, 0.5, 0.5, 0.85, 0.99]),
        hold: random.pick([0, 0, 0, 0.5, 0.9]),
      }));
    }
    this.columns.forEach((column, i) => {
      const { bias, hold } = this.moods[i];
      if (column.shape.type === 'boolean') column.write(inputs, random.chance(bias));
      else if (!fresh && random.chance(hold)) return;
      else column.write(inputs, this.members[i].length > 0 ? random.pick(this.members[i]) : this.some(column, inputs));
    });
    return true;
  }

  /** Half are uniform. The rest lie on or beside an edge, or another input's value. */
  private some({ shape: { width } }: Column, inputs: Uint32Array): number | bigint {
    const { random } = this;
    // Bigints are slow, so only a wide column has them.
    const wide = width > 32;
    switch (random.below(12)) {
      case 0:
      case 1:
        return this.near(wide ? 0n : 0);
      case 2:
        return this.near(powerOfTwo(width - 1, wide));
      case 3:
        return this.near(powerOfTwo(random.below(width), wide));
      case 4:
        return this.uniform(random.between(1, width), wide);
      case 5: {
        const other = random.pick(this.columns).read(inputs);
        return this.near(wide || typeof other === 'bigint' ? BigInt(other) : Number(other));
      }
      default:
        return this.uniform(width, wide);
    }
  }

  private near(value: number | bigint): number | bigint {
    const nudge = this.random.between(-1, 1);
    return typeof value === 'bigint' ? value + BigInt(nudge) : value + nudge;
  }

  private uniform(width: number, wide: boolean): number | bigint {
    return wide ? this.random.bigint(width) : this.random.word() & (-1 >>> (32 - width));
  }
}

function powerOfTwo(exponent: number, wide: boolean): number | bigint {
  return wide ? 1n << BigInt(exponent) : (1 << exponent) >>> 0;
}
