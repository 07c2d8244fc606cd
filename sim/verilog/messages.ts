// Words what the tools print, the same way for every engine.
import type { VerilogFile } from '../../gen/verilog/manifest.js';
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import type { Pin, VerilogJob } from './simulator.js';

/** How the text of a failed assertion starts. The instance, a colon and the message follow. */
export const ASSERTION_PREFIX = 'Assertion failed in ';

/** The first place in one of `files` that a tool's text names, as `file:line`, `file:line:column` or `file:line.column`. */
export function siteIn(text: string, files: readonly VerilogFile[]): Site | undefined {
  for (const match of text.matchAll(/:([1-9]\d*)(?:[:.]([1-9]\d*))?/g)) {
    const before = text.slice(0, match.index);
    const [file] = files.filter(({ name }) => before.endsWith(name)).sort((a, b) => b.name.length - a.name.length);
    if (file) return { file: file.name, line: Number(match[1]), column: Number(match[2] ?? 1) };
  }
  return undefined;
}

export function toolRefusal(tool: string, text: string, files: readonly VerilogFile[]): Refusal {
  return new Refusal(`${tool} failed: ${text.trim()}`, { site: siteIn(text, files) });
}

export function pinPath(job: VerilogJob, pin: Pin): string {
  return [job.top, ...pin.scope, pin.name].join('.');
}

const KEEP_NAMES = 'Keep the names and widths of the ports, registers and instances as they were emitted.';

/** `problem` continues a sentence that starts with the pin's path. */
export function pinRefusal(job: VerilogJob, pin: Pin, problem: string, site?: Site): Refusal {
  return new Refusal(`${pinPath(job, pin)} ${problem}`, { site, cure: KEEP_NAMES });
}

export function wrongWidth(found: number, pin: Pin): string {
  return `has ${found} bit${found === 1 ? '' : 's'} in the Verilog, not ${pin.width}`;
}
