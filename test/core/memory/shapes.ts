// The shapes of memory system that the tests build.
import { CORES } from '../../../rtl/core/config.js';
import { memoryParamsOf, type MemoryParams } from '../../../rtl/core/memory/memory-system.js';

export const cache = (lines: number, ways: number, misses: number) => ({ bytes: 32 * lines, ways, misses });
export const outer = (lines: number, ways: number, misses: number, latency: number) => ({
  ...cache(lines, ways, misses),
  latency,
});
const NONE = outer(0, 1, 1, 2);
const PLAIN = { spaces: 1, prefetchSlots: 2, modules: 1, banks: 1 };

export const SHAPES = {
  'one line': { ...PLAIN, width: 1, memoryPorts: 1, l1i: cache(1, 1, 1), l1d: cache(1, 1, 1), l2: NONE, l3: NONE },
  'one line at each of three levels': {
    ...PLAIN,
    width: 8,
    memoryPorts: 2,
    l1i: cache(1, 1, 2),
    l1d: cache(1, 1, 2),
    l2: outer(1, 1, 1, 2),
    l3: outer(1, 1, 1, 3),
  },
  tiny: { ...PLAIN, width: 2, memoryPorts: 3, l1i: cache(4, 2, 3), l1d: cache(8, 4, 3), l2: NONE, l3: NONE },
  'tiny with an l2': {
    ...PLAIN,
    width: 4,
    memoryPorts: 2,
    l1i: cache(2, 2, 2),
    l1d: cache(4, 2, 5),
    l2: outer(8, 2, 3, 5),
    l3: NONE,
  },
  small: { ...memoryParamsOf(CORES.small), ...PLAIN },
  base: { ...memoryParamsOf(CORES.base), ...PLAIN },
  deep: { ...memoryParamsOf(CORES.deep), ...PLAIN },
} satisfies Record<string, MemoryParams>;
