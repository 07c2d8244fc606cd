// Places and routes an iCE40 netlist with nextpnr, and packs a bitstream with IceStorm.
import { readFileSync } from 'node:fs';
import { Refusal } from '../../rtl/hdl/errors.js';
import { digest, readEntry, writeEntry } from '../../gen/cache-folder.js';
import { Workspace, type Ending } from '../verilog/native/workspace.js';
import type { JsonModule, JsonNetlist } from './netlist.js';
import { tooBig, type Part, type Usage } from './parts.js';
import type { PinFile } from './pins.js';
import { withPortRegisters } from './port-registers.js';
import type { Progress } from './synthesizer.js';

export interface Placement {
  readonly part: Part;
  /** Without them the ports are wrapped in registers, and there is no bitstream. */
  readonly pins: PinFile | undefined;
  /** The clock to aim for. */
  readonly mhz: number;
  readonly seed: number;
}

export interface Routed {
  /** None if no path runs from a register to a register. */
  readonly mhz: number | undefined;
  /** With the registers on the ports, if it has those. */
  readonly logicCells: Usage;
  readonly log: string;
  readonly bitstream?: Uint8Array;
}

const NEXTPNR = 'nextpnr-ice40';
const FILES = { netlist: 'netlist.json', pins: 'pins.pcf', log: 'log', text: 'chip.asc', bitstream: 'chip.bin' };
const RESOURCES = { ICESTORM_LC: 'logic cells', ICESTORM_RAM: 'block RAMs', SB_IO: 'pins' };

async function inWorkspace<T>(action: (workspace: Workspace) => Promise<T>): Promise<T> {
  const workspace = new Workspace();
  try {
    return await action(workspace);
  } finally {
    await workspace.close();
  }
}

function runTool(workspace: Workspace, tool: string, args: readonly string[]): Promise<Ending & { output: string }> {
  return workspace.run(tool, args).catch((error: Error) => {
    if (!error.message.includes('ENOENT')) throw error;
    throw new Refusal(`${tool} is not installed`, {
      cure: 'Install it (on Debian: apt-get install nextpnr-ice40 fpga-icestorm), or leave out --route and --pins.',
    });
  });
}

function usageIn(log: string): Record<string, Usage> {
  return Object.fromEntries(
    Object.entries(RESOURCES).flatMap(([cell, name]) => {
      const [, used, available] = new RegExp(`\\s${cell}: +(\\d+)/ *(\\d+)`).exec(log) ?? [];
      return used ? [[name, { used: Number(used), available: Number(available) }]] : [];
    }),
  );
}

function failure(log: string, how: string, { part, pins }: Placement): Refusal {
  const error = /^ERROR: (.*)/m.exec(log)?.[1] ?? `it ${how}`;
  const pin = /does not have a pin named '(.*?)'/.exec(error)?.[1];
  const assignment = pins?.assignments.find((each) => each.pin === pin);
  if (assignment) {
    return new Refusal(`the ${part.name} has no pin ${pin} that a design can use`, {
      site: assignment.site,
      cure: "Correct it, or give the board's device and package, as in --part hx1k-tq144.",
    });
  }
  if (/Unsupported package/.test(error)) {
    return new Refusal(`the ${part.device} does not come in a package '${part.package}'`, {
      cure: 'Its name follows the dash on the chip, as in hx8k-ct256 or up5k-sg48.',
    });
  }
  const usage = usageIn(log);
  const cells = usage[RESOURCES.ICESTORM_LC];
  const fullness = cells && `The design takes ${cells.used} of the ${cells.available} logic cells.`;
  return tooBig(usage, part) ?? new Refusal(`${NEXTPNR} failed: ${error}`, { cure: fullness });
}

/** Gives its log. */
async function nextpnr(
  workspace: Workspace,
  module: JsonModule,
  placement: Placement,
  args: string[],
): Promise<string> {
  const { part, pins } = placement;
  workspace.write(FILES.netlist, JSON.stringify({ modules: { top: module } }));
  workspace.write(FILES.log, '');
  if (pins) workspace.write(FILES.pins, pins.text);
  const { ok, how, output } = await runTool(workspace, NEXTPNR, [
    ...[`--${part.device}`, '--package', part.package, '--json', FILES.netlist, '--top', 'top', '-q', '-l', FILES.log],
    ...(pins ? ['--pcf', FILES.pins] : []),
    ...args,
  ]);
  const log = readFileSync(workspace.path(FILES.log), 'utf8');
  if (ok) return log;
  throw failure(log + output, how, placement);
}

/** Tries the tools, the part and the pins on an empty design, so that nobody waits for synthesis to hear of a slip. */
export function requireRoutable(placement: Placement): Promise<void> {
  return inWorkspace(async (workspace) => {
    const names = placement.pins?.assignments.map(({ port }) => port) ?? [];
    const ports = Object.fromEntries(names.map((name, i) => [name, { direction: 'input', bits: [i + 2] }]));
    await nextpnr(workspace, { ports, cells: {}, netnames: ports }, placement, ['--pack-only']);
    if (placement.pins) await runTool(workspace, 'icepack', ['-h']);
  });
}

export function route(json: string, top: string, placement: Placement, onProgress?: Progress): Promise<Routed> {
  return inWorkspace(async (workspace) => {
    const { part, pins, mhz, seed } = placement;
    const { output: version } = await runTool(workspace, NEXTPNR, ['--version']);
    const key = `nextpnr ${digest(JSON.stringify([version, part, pins?.text, mhz, seed, digest(json)]))}`;
    let made = readEntry(key) as Pick<Routed, 'log' | 'bitstream'> | undefined;
    if (!made) {
      onProgress?.('placing and routing');
      const module = (JSON.parse(json) as JsonNetlist).modules[top];
      const args = ['--freq', String(mhz), '--timing-allow-fail', '--seed', String(seed), '--asc', FILES.text];
      const log = await nextpnr(workspace, pins ? module : withPortRegisters(module), placement, args);
      made = { log, bitstream: pins && (await pack(workspace)) };
      writeEntry(key, made);
    }
    // The clock is estimated after placing, and given again after routing.
    const reached = [...made.log.matchAll(/Max frequency for clock .*: ([\d.]+) MHz/g)].at(-1)?.[1];
    const logicCells = usageIn(made.log)[RESOURCES.ICESTORM_LC];
    return { ...made, mhz: reached === undefined ? undefined : Number(reached), logicCells };
  });
}

async function pack(workspace: Workspace): Promise<Uint8Array> {
  const { ok, how, output } = await runTool(workspace, 'icepack', [FILES.text, FILES.bitstream]);
  if (!ok) throw new Refusal(`icepack failed: ${output.trim() || `it ${how}`}`);
  return readFileSync(workspace.path(FILES.bitstream));
}
