// Writes a run in the format of a stimulus, so that it can be replayed with its outputs as expectations.
import type { Ports } from '../run/frames.js';

export function csvHeader({ inputs, outputs }: Ports): string {
  const quoted = (path: string): string => (/[",;|\s]|^#/.test(path) ? `"${path.replaceAll('"', '""')}"` : path);
  // A spreadsheet would take these for formulas.
  const asText = (path: string): string => path.replace(/^[=+\-@\t\r']/, "'$&");
  return `${[...inputs.columns, ...outputs.columns].map((column) => quoted(asText(column.path))).join(',')}\n`;
}

export function csvRow(ports: Ports, inputs: Uint32Array, outputs: Uint32Array): string {
  const cells = ports.inputs.columns.map((column) => column.decimal(inputs));
  for (const column of ports.outputs.columns) cells.push(column.decimal(outputs));
  return `${cells.join(',')}\n`;
}
