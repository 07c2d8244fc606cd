// Puts a flip-flop on every port of an iCE40 netlist but the clock, so that a block needs one pin however wide it is.
// Its logic is mapped already, so nothing is optimised away, and nextpnr times every path from register to register.
import type { JsonBit, JsonCell, JsonModule } from './netlist.js';

export function withPortRegisters(module: JsonModule): JsonModule {
  const { clk, ...ports } = module.ports;
  const cells = { ...module.cells };
  const netnames = { ...module.netnames };
  const read = new Set<JsonBit>();
  for (const { connections } of Object.values(cells))
    for (const bit of Object.values(connections).flat()) read.add(bit);
  const bitsOf = (direction: string): number[] => {
    const bits = Object.values(ports).flatMap((port) => (port.direction === direction ? port.bits : []));
    return [...new Set(bits.filter((bit) => typeof bit === 'number'))];
  };
  const outputs = bitsOf('output');
  for (const bit of outputs) read.add(bit);
  let free = 1;
  for (const bits of [read, ...Object.values(netnames).map(({ bits }) => bits)]) {
    for (const bit of bits) if (typeof bit === 'number') free = Math.max(free, bit + 1);
  }

  const flipFlop = (from: number, to: number): JsonCell => ({
    type: 'SB_DFF',
    parameters: {},
    port_directions: { C: 'input', D: 'input', Q: 'output' },
    connections: { C: clk.bits, D: [from], Q: [to] },
  });
  // One that feeds itself may be placed wherever the logic that reads it is.
  for (const bit of bitsOf('input')) if (read.has(bit)) cells[`$input$${bit}`] = flipFlop(bit, bit);
  for (const bit of outputs) {
    netnames[`$captured$${bit}`] = { bits: [free] };
    cells[`$output$${bit}`] = flipFlop(bit, free++);
  }
  return { ports: { clk }, cells, netnames };
}
