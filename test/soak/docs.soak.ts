// Every example of the manual, in a real shell. One page: `npm run soak -- docs -t tutorial`.
import { test } from 'vitest';
import { inScratchFolder } from '../cli/harness.js';
import { PAGES, blocksIn, textOf } from '../docs/pages.js';
import { follow } from '../docs/run.js';
import { needs } from '../support/tools.js';

inScratchFolder();

const TOOLS = ['iverilog', 'verilator', 'riscv64-unknown-elf-gcc', 'qemu-system-riscv32', 'nextpnr-ice40'] as const;

test.for(PAGES)('%s', async (page, context) => {
  for (const tool of TOOLS) needs(context, tool);
  await import('../../scripts/build.js');
  await follow(blocksIn(textOf(page), page), false);
});
