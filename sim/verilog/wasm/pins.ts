// Finds a job's pins in the netlists.
import { MISSING, misfit, pinRefusal } from '../messages.js';
import type { Pin, VerilogJob } from '../simulator.js';
import type { Sources } from '../sources.js';
import type { Instance } from './instance.js';
import type { Memory, Wire } from './rtlil.js';

export interface Found {
  readonly instance: Instance;
  /** One for a vector, and one per word for an array that Yosys has made into registers. */
  readonly wires: readonly Wire[];
  readonly memory?: Memory;
}

export class PinFinder {
  constructor(
    private readonly top: Instance,
    private readonly job: VerilogJob,
    private readonly sources: Sources,
  ) {}

  port(pin: Pin, direction: 'input' | 'output'): Wire {
    const [wire] = this.find(pin).wires;
    if (wire.direction !== direction) this.refuse(pin, `is not an ${direction} in the Verilog`, wire);
    return wire;
  }

  find(pin: Pin): Found {
    let instance = this.top;
    for (const name of pin.scope) {
      instance = instance.children.get(`\\${name}`) ?? this.refuse(pin, MISSING, instance.netlist);
    }
    const { wires: all, memories } = instance.netlist;
    const [vector, memory] = [all.get(`\\${pin.name}`), memories.get(`\\${pin.name}`)];
    const wires = vector ? [vector] : [];
    for (let word; !vector && (word = all.get(`\\${pin.name}[${wires.length}]`));) wires.push(word);
    const first = memory ?? wires[0] ?? this.refuse(pin, MISSING, instance.netlist);
    const words = vector ? undefined : (memory?.words ?? wires.length);
    const problem = misfit(pin, first.width, words);
    if (problem) this.refuse(pin, problem, first);
    return { instance, wires, memory };
  }

  private refuse(pin: Pin, problem: string, { source }: { source: string }): never {
    throw pinRefusal(this.job, pin, problem, this.sources.siteIn(source));
  }
}
