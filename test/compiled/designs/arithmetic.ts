import { Module, bool, input, memory, output, reg, sint, struct, uint, vec, wide, wire } from 'nanotrace';

/** Every operator on numbers of any width, with operands of both signs. */
export class Arithmetic extends Module<{ width: number }> {
  static readonly defaults = { width: 70 };
  private readonly Word = wide(this.params.width);
  private readonly Double = wide(2 * this.params.width + 2);

  readonly a = input(this.Word);
  readonly b = input(this.Word);
  readonly count = input(uint(8));
  readonly small = input(sint(32));

  private readonly results = wire(vec(24, this.Double), () => {
    const { width } = this.params;
    const [a, b, count, small] = [this.a.value, this.b.value, BigInt(this.count.value), BigInt(this.small.value)];
    const [x, y] = [BigInt.asIntN(width, a), BigInt.asIntN(width, b)];
    return [
      ...[a + b, a - b, a * b, x * y, x + small, -a, ~x],
      ...[a & b, a | y, x ^ b, a << count, x << count, a >> count, x >> count, x >> b, small << count],
      ...(b === 0n ? [0n, 0n, 0n, 0n] : [a / b, a % b, x / y, x % y]),
      ...[
        small === 0n ? x : x / small,
        BigInt.asIntN(width + 1, a * 3n),
        BigInt.asUintN(33, x >> count),
        (a * b) >> BigInt(width),
      ],
    ];
  });

  readonly all = output(this.results.shape, () => this.results.value);
  readonly order = output(vec(7, bool), () => {
    const [a, b] = [this.a.value, this.b.value];
    const [x, y] = [BigInt.asIntN(this.params.width, a), BigInt.asIntN(this.params.width, b)];
    return [a < b, a >= b, x < y, x <= b, a === b, x !== y, x > BigInt(this.small.value)];
  });
  readonly low = output(vec(3, uint(32)), () => [
    Number((this.a.value >> BigInt(this.count.value)) & 0xffn),
    Number((this.a.value >> BigInt(this.count.value & 31)) & 0xffff_ffffn),
    Number(BigInt.asUintN(32, this.a.value * this.b.value)),
  ]);

  private readonly history = reg(vec(5, struct({ tag: sint(5), word: this.Word })));
  private readonly ram = memory(6, struct({ tag: sint(5), words: vec(2, this.Word) }), (at) => ({
    tag: -at,
    words: [-1n, BigInt(at)],
  }));
  readonly recalled = output(this.Word, () => {
    const { tag, words } = this.ram.read(this.count.value % 6);
    return this.history.value[this.count.value % 5].word + words[tag & 1] + BigInt(tag);
  });

  override clock(): void {
    this.history.next[(this.count.value >> 2) % 5] = { tag: this.small.value, word: this.a.value - this.b.value };
    if (this.small.value < 0)
      this.ram.write((this.count.value >> 1) % 6, {
        tag: this.small.value,
        words: [this.a.value, this.recalled.value],
      });
  }
}
