import type { Module } from '../../rtl/hdl/index.js';
import type { Outputs } from '../../sim/bench/ports.js';
import { Random } from '../../sim/bench/random.js';
import { TestBench } from '../../sim/bench/test-bench.js';
import type { Traffic } from '../../sim/bench/traffic.js';

/** Runs a module on traffic. `watch` sees each cycle before its clock edge, and can read the inputs from the module. */
export function drive<M extends Module<object>>(
  top: M,
  traffic: Traffic<M>,
  cycles: number,
  watch?: (outputs: Outputs<M>, cycle: number) => void,
  seed = 1,
) {
  const bench = new TestBench(top);
  const session = traffic(top.params, new Random(seed));
  let next = session.next();
  while (!next.done && bench.cycle < cycles) {
    bench.set(next.value);
    watch?.(bench.outputs, bench.cycle);
    next = session.next(bench.step());
  }
  const report = (next.done ? next.value : session.return().value) as Record<string, number>;
  return { stats: bench.stats, report };
}
