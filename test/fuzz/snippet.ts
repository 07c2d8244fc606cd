// A few lines of logic, made into a whole design with inputs to play with.

export interface Snippet {
  /** The result, or statements that return it. It sees the inputs as `a`, `s`, `c`, `w`, `v` and `p`. */
  readonly logic?: string;
  /** Declarations above the class. */
  readonly top?: string;
  readonly members?: string;
}

export function designOf(given: Snippet | string) {
  const { logic = 'a', top = '', members = '' } = typeof given === 'string' ? { logic: given } : given;
  return `import { Module, assert, bits, bool, enumOf, input, memory, output, reg, signed, sint, stat } from 'nanotrace';
import { struct, uint, vec, wide, wire, zero, type Signal, type Value } from 'nanotrace';
const Point = struct({ x: uint(4), y: sint(4) });
${top}
export class Program extends Module {
  readonly a = input(uint(4));
  readonly s = input(sint(4));
  readonly c = input(bool);
  readonly w = input(uint(32));
  readonly v = input(vec(4, uint(3)));
  readonly p = input(vec(3, Point));
  ${members}
  readonly result = output(sint(32), () => {
    const [a, s, c, w, v, p] = [this.a.value, this.s.value, this.c.value, this.w.value, this.v.value, this.p.value];
    ${/\breturn\b/.test(logic) ? logic : `return ${logic};`}
  });
}
`;
}
