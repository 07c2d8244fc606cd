// Finds combinational loops, between whole signals and across modules.
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Signal } from '../ir/ir.js';

export function refuseLoops(signals: Iterable<Signal>): void {
  const cleared = new Set<Signal>();
  const sources = (signal: Signal): Iterator<Signal> => (signal.logic?.reads ?? new Set<Signal>()).values();
  // An explicit stack, since a chain of wires may be longer than the call stack is deep.
  for (const root of signals) {
    const path = new Map([[root, sources(root)]]);
    const stack = [root];
    while (stack.length > 0) {
      const signal = stack.at(-1)!;
      const { done, value: source } = path.get(signal)!.next();
      if (done) {
        cleared.add(signal);
        path.delete(stack.pop()!);
      } else if (path.has(source)) {
        refuse(stack.slice(stack.indexOf(source)));
      } else if (!cleared.has(source)) {
        path.set(source, sources(source));
        stack.push(source);
      }
    }
  }
}

function refuse(loop: readonly Signal[]): never {
  const names = [...loop, loop[0]].map((signal) => signal.path);
  throw new Refusal(`combinational loop: ${names[0]} reads ${names.slice(1).join(', which reads ')}`, {
    site: loop[0].logic!.site,
    cure: 'Break it with a reg(). If it is a chain through the parts of one wire, make that an array of wires.',
  });
}
