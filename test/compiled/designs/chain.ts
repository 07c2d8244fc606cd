import { Module, bool, input, output, uint, vec, wire, type Signal } from 'nanotrace';

export const LINKS = 4000;

/** Each link is read only sometimes, so each would wait for the next to ask. */
export class Chain extends Module {
  readonly enables = input(vec(4, bool));
  readonly first = input(uint(16));
  private readonly links: Signal<number>[] = Array.from({ length: LINKS }, (_, i) =>
    wire(uint(16), (): number => {
      const [a, b, c, d] = this.enables.value;
      return a ? (b ? (c ? (d ? (this.links[i - 1] ?? this.first).value + 1 : 3) : 2) : 1) : 0;
    }),
  );
  readonly last = output(uint(16), () => this.links[LINKS - 1].value);
}
