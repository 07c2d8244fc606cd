// Traffic for `soc`, which has no inputs: it listens to the serial line until the program is done.
import { cyclesPerBit, type Soc, type SocParams } from '../../rtl/soc/soc.js';
import type { Session } from '../bench/traffic.js';
import { UartReceiver } from '../fpga/uart-receiver.js';

export function* traffic(params: SocParams): Session<Soc> {
  const receiver = new UartReceiver(cyclesPerBit(params));
  let outcome = 'still running';
  let failure: unknown;
  try {
    for (;;) {
      const { tx, done, failed } = yield {};
      receiver.sample(tx);
      if (!done) continue;
      outcome = failed ? 'failed' : 'passed';
      break;
    }
  } catch (error) {
    failure = error;
  } finally {
    // eslint-disable-next-line no-unsafe-finally -- this is how a generator that is cut short reports
    if (!failure) return { program: outcome, stdout: receiver.text };
  }
  throw failure;
}
