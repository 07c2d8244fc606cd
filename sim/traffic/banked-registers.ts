// Traffic for `banked-registers`: accesses crowd onto a few registers, so that ports collide and reads meet writes.
import type { BankedRegisters } from '../../rtl/assist/banked-registers.js';
import type { Traffic } from '../bench/traffic.js';

/** x0, and both ends of the shared and the private range. */
const EDGES = [0, 1, 27, 28, 31];

export const traffic: Traffic<BankedRegisters> = function* ({ readPorts, writePorts, frames, nanothreads }, random) {
  for (;;) {
    const busyIndices = [random.pick(EDGES), random.below(32), random.between(28, 31)];
    const busyFrame = random.below(frames);
    const busyContext = random.between(0, nanothreads);
    const someAddress = (): { frame: number; context: number; index: number } => ({
      frame: random.chance(0.7) ? busyFrame : random.below(frames),
      context: random.pick([0, busyContext, random.between(0, nanothreads)]),
      index: random.chance(0.7) ? random.pick(busyIndices) : random.below(32),
    });
    for (let left = random.between(10, 60); left > 0; left--) {
      const start = Array.from({ length: nanothreads }, () => random.chance(0.03));
      const writes = Array.from({ length: writePorts }, () => {
        const address = someAddress();
        const starting = address.context > 0 && start[address.context - 1];
        return { valid: !starting && random.chance(0.6), ...address, data: random.word() };
      });
      yield { reads: Array.from({ length: readPorts }, someAddress), writes, start };
    }
  }
};
