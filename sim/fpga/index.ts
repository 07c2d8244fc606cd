// The FPGA flow, for the commands. It loads the translator, so they import it only when they need it.
import type { Verilog } from '../../gen/verilog/manifest.js';
import type { Module } from '../../rtl/hdl/module.js';
import { designOf } from '../compiled/programs.js';
import { subjectOf, unitsOf, type Subject } from './subject.js';

export { boardOf, portsOfVerilog } from './board.js';
export { netlistVerilog } from './cell-models.js';
export { readPins } from './pins.js';
export { routedProject, scriptedProject } from './project.js';
export { requireRoutable, route } from './route.js';
export { figuresByModule, figuresOfWhole, mapWhole } from './synthesize.js';
export { Synthesizer } from './synthesizer.js';

/** A design alone, with `rst` and its other ports left open. */
export async function subjectFor(top: Module<object>, verilog: Verilog): Promise<Subject> {
  return subjectOf(verilog.top, verilog.files, unitsOf(await designOf(top), verilog));
}
