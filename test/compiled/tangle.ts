// Random designs that are hard to schedule: state that reads other state in rings, and a few conditions met everywhere.
import { Random } from '../../sim/bench/random.js';

const SCALARS = 6;
const WIRES = 10;
const FLAGS = 4;

export function tangle(seed: number): string {
  const random = new Random(seed);
  const upTo = (count: number) => random.below(count);
  const oneOf = (...forms: (() => string)[]) => random.pick(forms)();
  const several = (count: number, make: (i: number) => string) => Array.from({ length: count }, (_, i) => make(i));
  let [wires, flags] = [0, 0];

  const byte = () => random.pick([...several(SCALARS, (i) => `this.r${i}.value`), 'this.given.value']);
  const pair = (): string =>
    oneOf(
      () => `this.p${upTo(2)}.value`,
      () => `this.pairs.value[${byte()} & 3]`,
      () => `this.ram.read(${byte()} & 3)`,
    );

  const test = (depth: number): string =>
    depth <= 0 || random.chance(0.6)
      ? `${random.chance(0.3) ? '!' : ''}${flags > 0 && random.chance(0.5) ? `this.f${upTo(flags)}.value` : `this.switches.value[${upTo(3)}]`}`
      : oneOf(
          () => `(${test(depth - 1)} && ${test(depth - 1)})`,
          () => `(${test(depth - 1)} || ${test(depth - 1)})`,
          () => `(${value(depth - 1)} < ${value(depth - 1)})`,
          () => `((${value(depth - 1)} & 3) === ${upTo(4)})`,
        );

  function value(depth: number): string {
    if (wires > 0 && random.chance(0.3)) return `this.w${upTo(wires)}.value`;
    if (depth <= 0)
      return oneOf(
        byte,
        byte,
        () => `${pair()}.a`,
        () => `this.list.value[${upTo(5)}]`,
      );
    const inner = () => value(depth - 1);
    return oneOf(
      () => `((${inner()} + ${inner()}) & 255)`,
      () => `(${inner()} ^ ${inner()})`,
      () => `(${test(depth - 1)} ? ${inner()} : ${inner()})`,
      () => `(${test(0)} ? ${inner()} : ${upTo(256)})`,
      () => `this.list.value[${inner()} % 5]`,
      () => `${pair()}.b[${inner()} & 1]`,
      () => `this.row.value[${inner()} % 20]`,
      () => `this.copies.value[${inner()} % 3]`,
      // It has no value in some cycles, in which nothing needs it.
      () => `((this.r0.value & 7) < 5 ? this.risky.value : ${inner()})`,
      () => `this.costly${upTo(4)}.value`,
    );
  }

  const statements = (depth: number): string => several(random.between(1, 4), () => statement(depth)).join('\n');
  function statement(depth: number): string {
    if (depth > 0 && random.chance(0.55)) {
      const ending = random.chance(0.1) ? 'return;' : '';
      const otherwise = random.chance(0.4) ? `else { ${statements(depth - 1)} }` : '';
      return `if (${test(2)}) { ${statements(depth - 1)} ${ending} } ${otherwise}`;
    }
    const anyPair = () =>
      oneOf(
        pair,
        () => `(${test(1)} ? ${pair()} : ${pair()})`,
        () => `{ a: ${value(1)}, b: [${byte()}, ${value(1)}] }`,
      );
    return oneOf(
      () => `this.r${upTo(SCALARS)}.next = ${value(2)};`,
      () => `this.r${upTo(SCALARS)}.next = ${byte()};`,
      () => `this.list.next[${value(1)} % 5] = ${value(1)};`,
      () => `this.list.next = [${several(5, () => `this.list.value[${upTo(5)}]`)}];`,
      () => `this.p${upTo(2)}.next = ${anyPair()};`,
      () => `this.pairs.next[${value(0)} & 3] = ${anyPair()};`,
      () => `this.ram.write(${value(0)} & 3, ${anyPair()});`,
      () => `this.events.add(${value(1)});`,
      () => `for (let i = 0; i < 40; i++) if (${byte()} % 41 > i) this.r${upTo(SCALARS)}.next = ${byte()} + i;`,
    );
  }

  const logic = several(WIRES, (i) => {
    const flag = i < FLAGS ? `private readonly f${i} = wire(bool, (): boolean => ${test(2)});` : '';
    const text = `${flag}\nprivate readonly w${i} = wire(Byte, (): number => ${value(3)});`;
    [wires, flags] = [i + 1, Math.min(i + 1, FLAGS)];
    return text;
  });
  return `
    import { Module, bool, input, memory, output, reg, stat, struct, uint, vec, wire } from 'nanotrace';
    const Byte = uint(8);
    const Pair = struct({ a: Byte, b: vec(2, Byte) });
    const stirred = (x, y) => {
      for (let i = 0; i < 24; i++) x = (x * 5 + y + i) & 255;
      return x;
    };
    export class Tangle extends Module {
      readonly given = input(Byte);
      readonly switches = input(vec(3, bool));
      ${several(SCALARS, (i) => `private readonly r${i} = reg(Byte, ${upTo(256)});`).join('\n')}
      ${several(2, (i) => `private readonly p${i} = reg(Pair);`).join('\n')}
      private readonly list = reg(vec(5, Byte), [${several(5, () => String(upTo(256)))}]);
      private readonly pairs = reg(vec(4, Pair));
      private readonly ram = memory(4, Pair);
      private readonly events = stat();
      private readonly risky = wire(Byte, () => this.list.value[this.r0.value & 7]);
      private readonly row = wire(vec(20, Byte), () => [${several(20, (i) => `${byte()} ^ ${i}`)}]);
      private readonly copies = wire(vec(3, Byte), () => [this.r1.value, this.r${random.between(2, 3)}.value, this.r${random.between(3, 5)}.value]);
      private readonly costly0 = wire(Byte, () => stirred(${byte()}, ${byte()}));
      private readonly costly1 = wire(Byte, () => stirred(${byte()}, this.switches.value[0] ? this.costly0.value : 1));
      private readonly rare = reg(Byte);
      private readonly costly2 = wire(Byte, () => stirred(stirred(this.rare.value, 1), this.p1.value.a));
      private readonly costly3 = wire(Byte, () => stirred(stirred(this.costly2.value, 2), this.rare.value));
      ${logic.join('\n')}
      readonly shown = output(Byte, () => ${value(2)});
      override clock() {
        this.r${upTo(SCALARS)}.next = this.given.value;
        ${random.chance(0.3) ? `if (${test(0)} && ${test(0)}) this.rare.next = ${byte()};` : ''}
        this.rare.next = ${test(1)} ? ${value(1)} : this.rare.value;
        ${several(3, () => statements(3)).join('\n')}
      }
    }`;
}
