import { spawnSync } from 'node:child_process';
import type { TestContext } from 'vitest';

const DEBIAN_PACKAGES = {
  iverilog: 'iverilog',
  verilator: 'verilator g++ make',
  'riscv64-unknown-elf-gcc': 'gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf',
  'qemu-system-riscv32': 'qemu-system-misc',
  'nextpnr-ice40': 'nextpnr-ice40 fpga-icestorm',
  chromium: 'chromium',
};

/** Skips the test, saying why, unless the tool is installed. With NANOTRACE_NO_SKIP set, it fails instead. */
export function needs(context: TestContext, tool: keyof typeof DEBIAN_PACKAGES) {
  if (!spawnSync(tool, ['--version']).error) return;
  const reason = `needs ${tool}: apt-get install ${DEBIAN_PACKAGES[tool]}`;
  if (process.env.NANOTRACE_NO_SKIP) throw new Error(reason);
  console.warn(`skipped "${context.task.name}": ${reason}`);
  context.skip(reason);
}
