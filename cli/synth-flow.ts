// What the commands that synthesize share.
import { Option } from 'commander';
import type { Flow } from '../sim/fpga/synthesize.js';
import type { Target } from '../sim/fpga/targets.js';

export function yosysOption(): Option {
  return new Option('--yosys <path>', 'synthesize with this native Yosys, not the one from npm');
}

/** Its progress goes to standard error. */
export async function openFlow(target: Target, native: string | undefined): Promise<Flow> {
  const { Synthesizer } = await import('../sim/fpga/synthesizer.js');
  const start = performance.now();
  const onProgress = (doing: string): void => {
    const seconds = Math.round((performance.now() - start) / 1000);
    console.error(`${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, '0')} ${doing}`);
  };
  return { target, yosys: await Synthesizer.open(native), onProgress };
}
