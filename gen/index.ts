// The translator as a library: `nanotrace/gen`.
export { construct, loadDesign } from './load/loader.js';
export { translate } from './translate.js';
export type { Design } from './ir/ir.js';
export type { Net, Verilog, VerilogFile } from './verilog/manifest.js';
export { emitVerilog } from './verilog/emit.js';
