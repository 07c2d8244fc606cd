// Follows one thread's instructions from fetch to renaming. They have no number there, but they keep their order.
import type { Journey } from './journey.js';
import type { Sample } from './ports.js';

type Ports = Sample['threads'][number];

export class Front {
  /** It has gaps for what was fetched before the watch began. */
  private queue: (Journey | undefined)[] | undefined;
  /** A group to a stage. The last is at renaming. */
  private stages: (Journey | undefined)[][];

  constructor(depth: number) {
    this.stages = Array.from({ length: depth }, () => []);
  }

  /** Takes the oldest instruction at renaming. */
  take(): Journey | undefined {
    return this.stages.at(-1)!.shift();
  }

  /** Gives the instructions that are flushed. */
  step(ports: Ports, cycle: number, begin: (pc: number, word: number) => Journey): Journey[] {
    const queue = (this.queue ??= Array<undefined>(ports.queued).fill(undefined));
    for (const { valid, pc, instruction } of ports.push ? ports.arriving : []) {
      if (!valid) continue;
      const journey = begin(pc, instruction);
      journey.enter('F', cycle);
      journey.enter('Fq', cycle + 1);
      queue.push(journey);
    }
    if (ports.flush) {
      const flushed = [...this.stages.toReversed().flat(), ...queue.splice(0)];
      this.stages = this.stages.map(() => []);
      return flushed.filter((journey) => journey !== undefined);
    }
    if (ports.advance) {
      const group = queue.splice(0, ports.leaving.filter(({ valid }) => valid).length);
      this.stages = [group, ...this.stages.slice(0, -1)];
      for (const journey of group) journey?.enter('Dc', cycle + 1);
      for (const journey of this.stages.at(-1)!) journey?.enter('Rn', cycle + 1);
    }
    return [];
  }
}
