// Traffic for `reuse-unit` that is a real program's instruction stream, with every reuse checked against the model.
import type { ReuseUnit } from '../../rtl/reuse/reuse-unit.js';
import type { Traffic } from '../bench/traffic.js';
import { Hart, Platform, describeAddress, type Program } from '../riscv/index.js';
import { StandInCore } from './reuse/stand-in-core.js';
import { stepsOf } from './reuse/steps.js';

/**
 * Reports what was reused, when the program ends or the run is cut short. A reuse that differs from the instruction-set
 * model in any register, branch or access is a `SimulationError`.
 */
export function programTraffic(program: Program): Traffic<ReuseUnit> {
  return (params) => {
    const steps = stepsOf(new Hart(new Platform(program)));
    return new StandInCore(params, steps, { describe: (address) => describeAddress(program, address) }).run();
  };
}
