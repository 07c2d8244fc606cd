// Words what the tools print, the same way for every engine.
import { Refusal, type Site } from '../../rtl/hdl/errors.js';
import type { FailedAssertion, Pin, VerilogJob } from './simulator.js';

/** How the text of a failed assertion starts. The instance, a colon and the message follow. */
export const ASSERTION_PREFIX = 'Assertion failed in ';

/** What is reported when the Verilog ends the simulation without saying why. */
export const BARE_FINISH: FailedAssertion = { scope: [], message: 'the Verilog called $finish' };

/** Splits the first line of a text that starts with `ASSERTION_PREFIX`. */
export function parseAssertion(text: string): { path: string[]; message: string } {
  const [, path, message = ''] = /^(.*?)(?:: (.*))?$/m.exec(text.slice(ASSERTION_PREFIX.length))!;
  return { path: path.split('.'), message };
}

export function failedInReset({ message }: FailedAssertion): Refusal {
  return new Refusal(`the simulation ended during reset: ${message}`, {
    cure: 'Check assertions only while rst is low.',
  });
}

const KEEP_NAMES = 'Keep the names and widths of the ports, registers and instances as they were emitted.';

export const MISSING = 'is not in the Verilog';

/** `problem` continues a sentence that starts with the pin's path. */
export function pinRefusal(job: VerilogJob, pin: Pin, problem: string, site?: Site): Refusal {
  return new Refusal(`${[job.top, ...pin.scope, pin.name].join('.')} ${problem}`, { site, cure: KEEP_NAMES });
}

/** What is wrong with a pin that the Verilog declares with this width and number of words, if anything. */
export function misfit(pin: Pin, width: number, words: number | undefined): string | undefined {
  const has = (found: number, unit: string, wanted: number): string =>
    `has ${found} ${unit}${found === 1 ? '' : 's'} in the Verilog, not ${wanted}`;
  if (words === pin.words) return width === pin.width ? undefined : has(width, 'bit', pin.width);
  if (words === undefined) return 'is not an array in the Verilog';
  return pin.words === undefined ? 'is an array in the Verilog' : has(words, 'word', pin.words);
}
