import { Module, bool, input, output, uint, wire, type Signal } from 'nanotrace';

export const LINKS = 8000;

/** Each link is read only sometimes, so each would wait for the next to ask. */
export class Chain extends Module {
  readonly enable = input(bool);
  readonly first = input(uint(16));
  private readonly links: Signal<number>[] = Array.from({ length: LINKS }, (_, i) =>
    wire(uint(16), (): number => (this.enable.value ? (this.links[i - 1] ?? this.first).value + 1 : 0)),
  );
  readonly last = output(uint(16), () => this.links[LINKS - 1].value);
}
