// A design as the whole of an FPGA: its ports become pins, and a power-on reset drives its `rst`.
import { construct, emitVerilog, loadDesign, translate, type Design, type Verilog } from '../../gen/index.js';
import { packagePath } from '../../gen/paths.js';
import { render } from '../../gen/templates.js';
import { unused } from '../../gen/verilog/names.js';
import { subjectOf, unitsOf, type Subject } from './subject.js';

/** A pin file may name either, for a button that resets: the first while it is high, the second while it is low. */
export const BUTTONS = ['rst', 'rst_n'] as const;
export type Button = (typeof BUTTONS)[number];

export interface Port {
  readonly name: string;
  readonly direction: 'input' | 'output';
  readonly width: number;
}

/** Without `clk` and `rst`. */
export function portsOfVerilog({ inputs, outputs }: Verilog): Port[] {
  return [
    ...inputs.map((net): Port => ({ name: net.name, direction: 'input', width: net.width * net.elements })),
    ...outputs.map((net): Port => ({ name: net.name, direction: 'output', width: net.width * net.elements })),
  ];
}

export function boardOf(design: Design, verilog: Verilog, button: Button | undefined): Subject {
  const resetDesign = translate(construct(loadDesign(packagePath('rtl', 'lib', 'power-on-reset.ts')).moduleClass));
  const resetVerilog = emitVerilog(resetDesign);
  const own = portsOfVerilog(verilog);
  const ports: Port[] = button ? [...own, { name: button, direction: 'input', width: 1 }] : own;

  const isModule = (name: string): boolean =>
    verilog.files.some((file) => file.name.toLowerCase() === `${name}.v`.toLowerCase());
  const [name, resetModule] = [`${verilog.top}_board`, resetVerilog.top].map((each) => unused(each, isModule));
  const [reset, resetInstance, instance] = ['reset', 'powerOn', 'dut'].map((each) =>
    unused(each, (taken) => ports.some((port) => port.name === taken)),
  );
  const text = render('fpga/board.v', {
    ...{ name, reset, resetModule, resetInstance, instance },
    design: verilog.top,
    pressed: button === 'rst_n' ? '!rst_n' : (button ?? "1'b0"),
    connections: own,
    ports: ports.map(({ name, direction, width }) => ({
      name,
      direction: direction.padEnd(6),
      range: width > 1 ? `[${width - 1}:0] ` : '',
    })),
  });
  const resetText = resetVerilog.files[0].text.replace(/^module \w+/m, `module ${resetModule}`);
  return subjectOf(
    name,
    [...verilog.files, { name: `${resetModule}.v`, text: resetText }, { name: `${name}.v`, text }],
    [...unitsOf(design, verilog, `${instance}.`), ...unitsOf(resetDesign, resetVerilog, `${resetInstance}.`)],
  );
}
