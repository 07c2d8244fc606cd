// Array methods, on vecs, constant tables and local arrays.
import { Module, bool, input, output, reg, sint, struct, uint, vec, wire, type Value } from 'nanotrace';

const Entry = struct({ valid: bool, age: uint(3), tag: uint(4) });
type Entry = Value<typeof Entry>;

export class Searches extends Module {
  readonly items = input(vec(5, uint(3)));
  readonly key = input(uint(3));
  readonly from = input(sint(4));

  readonly first = output(sint(4), () => this.items.value.indexOf(this.key.value));
  readonly after = output(sint(4), () => this.items.value.indexOf(this.key.value, this.from.value));
  readonly before = output(sint(4), () => this.items.value.lastIndexOf(this.key.value, this.from.value));
  readonly farBack = output(sint(5), () => this.items.value.lastIndexOf(this.key.value, -9) + this.key.value);
  readonly known = output(bool, () => [1, 2, 5].includes(this.key.value));
  readonly larger = output(uint(4), () => this.items.value.find((item) => item > this.key.value) ?? 15);
  readonly lastOdd = output(sint(4), () => this.items.value.findLastIndex((item) => item % 2));
  readonly fromEnd = output(uint(4), () => this.items.value.at(this.from.value) ?? 8);
  readonly orNothing = output(uint(3), () => this.items.value[this.key.value] || 7);
  readonly distinct = output(uint(3), () => this.items.value.filter((x, i, all) => all.indexOf(x) === i).length);
  readonly ascending = output(bool, () => this.items.value.every((x, i, all) => i === 0 || all[i - 1] <= x));
}

export class Folds extends Module {
  readonly samples = input(vec(4, sint(6)));
  readonly flags = input(vec(8, bool));

  readonly sum = output(sint(8), () => this.samples.value.reduce((a, b) => a + b));
  readonly range = output(uint(7), () => Math.max(...this.samples.value) - Math.min(...this.samples.value));
  readonly sizes = output(vec(4, uint(6)), () => this.samples.value.map(Math.abs));
  readonly ones = output(uint(4), () => this.flags.value.filter(Boolean).length);
  readonly digits = output(vec(8, uint(1)), () => this.flags.value.map(Number));
  readonly packed = output(uint(8), () => this.flags.value.reduceRight((word, flag) => (word << 1) | +flag, 0));
  readonly peak = output(uint(5), () => Math.max(0, ...this.samples.value.filter((x) => x % 2 === 0)));
  readonly least = output(sint(6), () => this.samples.value.reduce((a, b) => Math.min(a, b), Infinity));
  readonly prefix = output(vec(4, sint(8)), () => {
    let sum = 0;
    return this.samples.value.map((x) => (sum += x));
  });
}

export class Oldest extends Module {
  readonly entries = input(vec(6, Entry));

  readonly byReduce = output(Entry, () => this.entries.value.reduce((a, b) => (b.age > a.age ? b : a)));
  readonly position = output(uint(3), () => {
    const all = this.entries.value;
    return all.indexOf(all.reduce((a, b) => (b.age > a.age ? b : a)));
  });
  readonly youngest = output(sint(4), () => {
    let [best, at] = [Infinity, -1];
    this.entries.value.forEach(({ valid, age }, i) => {
      if (valid && age < best) [best, at] = [age, i];
    });
    return at;
  });
  readonly orNull = output(uint(5), () => {
    let best: Entry | null = null;
    for (const entry of this.entries.value) if (entry.valid && (!best || entry.age >= best.age)) best = entry;
    return best === null ? 16 : best.tag;
  });
  readonly others = output(uint(3), () => {
    const chosen = this.entries.value.find((entry) => entry.valid);
    return this.entries.value.filter((entry) => entry !== chosen && entry.valid).length;
  });
}

export class Sorting extends Module {
  readonly items = input(vec(5, uint(4)));
  readonly entries = input(vec(4, Entry));

  readonly median = output(uint(4), () => [...this.items.value].sort((a, b) => a - b)[2]);
  readonly stable = output(vec(4, Entry), () => this.entries.value.toSorted((a, b) => b.age - a.age));
  readonly neverEqual = output(vec(4, Entry), () => this.entries.value.toSorted((a, b) => (a.age > b.age ? 1 : -1)));
  readonly bestValid = output(uint(4), () => {
    const [best] = this.entries.value.filter((e) => e.valid).sort((a, b) => a.age - b.age || a.tag - b.tag);
    return best?.tag ?? 0;
  });
  readonly bubbled = output(vec(4, Entry), () => {
    const all = this.entries.value.map((entry) => ({ ...entry }));
    for (let i = 0; i < all.length; i++) {
      for (let j = 0; j < all.length - i - 1; j++) {
        if (all[j].age > all[j + 1].age) [all[j], all[j + 1]] = [all[j + 1], all[j]];
      }
    }
    all[0].valid = true;
    return all;
  });
}

export class Reshaping extends Module {
  readonly grid = input(vec(2, vec(3, uint(4))));
  readonly by = input(uint(2));

  private readonly flat = wire(vec(6, uint(4)), () => this.grid.value.flat());
  readonly transposed = output(vec(3, vec(2, uint(4))), () =>
    this.grid.value[0].map((_, column) => this.grid.value.map((row) => row[column])),
  );
  readonly rotated = output(vec(6, uint(4)), () => [
    ...this.flat.value.slice(this.by.value),
    ...this.flat.value.slice(0, this.by.value),
  ]);
  readonly window = output(vec(3, uint(4)), () => this.flat.value.slice(this.by.value, this.by.value + 3));
  readonly cleared = output(vec(6, uint(4)), () => [...this.flat.value].fill(0, this.by.value, -1));
  readonly replaced = output(vec(6, uint(4)), () => this.flat.value.with(this.by.value - 2, 9));
  readonly doubled = output(vec(4, uint(5)), () => this.grid.value.flatMap(([a, , c]) => [a + c, a ^ c]));
  readonly ramp = output(vec(4, uint(4)), () => [...Array(4).keys()].map((i) => i * this.by.value));
  readonly half = output(vec(2, uint(4)), () => Array.from({ length: 5 / 2 }, (_, i) => this.flat.value[i]));
  readonly tail = output(uint(7), () => {
    const [head = 0, ...rest] = this.flat.value.filter((x) => x > 5);
    return rest.reduce((sum, x) => sum + x, -head);
  });
}

export class Compaction extends Module {
  readonly entries = input(vec(4, Entry));

  readonly pushed = output(vec(4, uint(4)), () => {
    const tags: number[] = [];
    for (const { valid, tag } of this.entries.value) if (valid) tags.push(tag);
    while (tags.length < 4) tags.push(0);
    return tags;
  });
  readonly indexed = output(vec(4, uint(4)), () => {
    const tags: number[] = [];
    let count = 0;
    for (const { valid, tag } of this.entries.value) if (valid) tags[count++] = tag;
    return Array.from({ length: 4 }, (_, i) => tags[i] ?? 0);
  });
  readonly padded = output(vec(3, uint(4)), () => {
    const tags = this.entries.value.flatMap((entry) => (entry.valid ? [entry.tag] : []));
    return tags.concat(Array(3).fill(0)).slice(0, 3);
  });
  readonly histogram = output(vec(8, uint(3)), () => {
    const counts = new Array<number>(8).fill(0);
    for (const entry of this.entries.value) counts[entry.age]++;
    return counts;
  });
  readonly backward = output(vec(4, uint(4)), () => {
    const tags = new Array<number>(4);
    for (let i = 3; i >= 0; i--) tags[i] = this.entries.value[3 - i].tag;
    return tags.map((tag) => tag + 1);
  });
}

export class MoveToFront extends Module {
  readonly touch = input(bool);
  readonly way = input(uint(2));

  private readonly spliced = reg(vec(4, uint(2)), [0, 1, 2, 3]);
  private readonly filtered = reg(vec(4, uint(2)), [0, 1, 2, 3]);
  private readonly history = reg(vec(3, uint(2)));
  readonly victim = output(uint(2), () => this.spliced.value.at(-1)!);

  override clock(): void {
    if (!this.touch.value) return;
    const order = [...this.spliced.value];
    order.unshift(...order.splice(order.indexOf(this.way.value), 1));
    this.spliced.next = order;
    this.filtered.next = [this.way.value, ...this.filtered.value.filter((way) => way !== this.way.value)];
    const recent = [this.way.value, ...this.history.value];
    recent.length = 3;
    this.history.next = recent;
  }
}
