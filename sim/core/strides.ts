// Finds the strides of a program's loads and stores by running it, where Dubois and Song have a compiler find them.
import { SimulationError } from '../../rtl/hdl/errors.js';
import { Hart } from '../riscv/hart.js';
import { Platform } from '../riscv/platform.js';
import type { Program } from '../riscv/program.js';

const PROFILED_INSTRUCTIONS = 5_000_000;
const LINE_BYTES = 32;
const FEWEST_ACCESSES = 8;

interface Site {
  accesses: number;
  address: number;
  step: number;
  /** Accesses that took the same step as the one before. */
  repeats: number;
  /** Boyer and Moore's vote for the commonest step. */
  leader: number;
  lead: number;
}

/** By PC, for those that mostly keep one stride. A stride within a line is given as a whole line. */
export function profileStrides(program: Program): Map<number, number> {
  const sites = new Map<number, Site>();
  const hart = new Hart(new Platform(program));
  try {
    for (let steps = 0; steps < PROFILED_INSTRUCTIONS && !hart.exited; steps++) {
      const { pc, memory } = hart.step();
      if (!memory?.ram) continue;
      const site = sites.get(pc);
      if (site) note(site, memory.address);
      else sites.set(pc, { accesses: 1, address: memory.address, step: 0, repeats: 0, leader: 0, lead: 0 });
    }
  } catch (error) {
    // The core will meet the same fault, and report it.
    if (!(error instanceof SimulationError)) throw error;
  }
  const steady = [...sites].filter(
    ([, { accesses, repeats, leader }]) => accesses >= FEWEST_ACCESSES && 2 * repeats > accesses && leader !== 0,
  );
  return new Map(steady.map(([pc, { leader }]) => [pc, Math.sign(leader) * Math.max(Math.abs(leader), LINE_BYTES)]));
}

function note(site: Site, address: number): void {
  const step = address - site.address;
  site.accesses++;
  site.repeats += Number(step === site.step);
  site.address = address;
  site.step = step;
  if (site.lead === 0) site.leader = step;
  site.lead += step === site.leader ? 1 : -1;
}
