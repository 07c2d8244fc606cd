// nanotrace synth: a design's area and depth on an FPGA, its clock, and a bitstream or the folder to make one from.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { Refusal } from '../rtl/hdl/errors.js';
import { designOf } from '../sim/compiled/programs.js';
import { partOf, tooBig, usageOf } from '../sim/fpga/parts.js';
import type { PinFile } from '../sim/fpga/pins.js';
import type { Project } from '../sim/fpga/project.js';
import type { Subject } from '../sim/fpga/subject.js';
import { FAMILIES, TARGETS, type Target } from '../sim/fpga/targets.js';
import { writeVerilog } from '../sim/run/verilog-folder.js';
import { verilogOf } from '../sim/run/verilog-run.js';
import { build, designCommand, programOption, requireFolderName, requireProgramInRam, wholeNumber } from './design.js';
import type { DesignFlags } from './design.js';
import { Outcome } from './output.js';
import { openFlow, yosysOption } from './synth-flow.js';
import { figureLines, routeLines } from './synth-summary.js';

interface SynthFlags extends DesignFlags {
  readonly target: Target;
  readonly program?: string;
  readonly yosys?: string;
  readonly byModule?: boolean;
  readonly route?: boolean;
  readonly part?: string;
  readonly pins?: string;
  readonly mhz?: number;
  readonly seed?: number;
  readonly output?: string;
  readonly force?: boolean;
}

/** What the router aims for when nobody has said what the clock is. */
const DEFAULT_MHZ = 50;

function megahertz(text: string): number {
  if (/^\d+(\.\d+)?$/.test(text) && Number(text) > 0 && Number(text) <= 1000) return Number(text);
  throw new InvalidArgumentError('Give a number of MHz up to 1000, such as 12 or 33.3.');
}

export function addSynthCommand(program: Command): void {
  const byModule = new Option('--by-module', 'map and cache each module alone: quick after an edit, and less exact');
  designCommand(program, 'synth', "find a design's area, depth and clock on an FPGA, or make a bitstream")
    .addOption(new Option('--target <family>', 'the family of FPGA').choices(TARGETS).makeOptionMandatory())
    .addOption(programOption('for the RAM of soc'))
    .addOption(yosysOption())
    .addOption(byModule.conflicts(['route', 'pins', 'output']))
    .option('--route', 'place and route on an iCE40, and give the clock reached')
    .option('--part <name>', 'such as up5k-sg48, 45k-CABGA381 or xc7a35tcpg236-1 (default for ice40: hx8k-ct256)')
    .option('--pins <file>', "a board's .pcf, .lpf or .xdc file; on an iCE40 it makes a bitstream")
    .option('--mhz <n>', "the board's clock", megahertz)
    .option('--seed <n>', 'for the placer (default: 1)', wholeNumber(1))
    .option('-o, --output <folder>', 'write the sources, and the bitstream or a script (default with --pins: out/NAME)')
    .option('--force', 'replace files of the same names that nanotrace did not write')
    .action((name: string, flags: SynthFlags) => Outcome.of(flags, (outcome) => synth(name, flags, outcome)));
}

/** Whether it is to be routed here. */
function checkFlags(name: string, flags: SynthFlags): boolean {
  const { target, route, pins, output, part, mhz, seed } = flags;
  requireFolderName(output);
  requireProgramInRam(name, flags, 'Leave out --program.');
  if (target === 'ice40') {
    const routes = Boolean(route) || pins !== undefined;
    const [idle] = Object.entries({ part, mhz, seed }).find(([, value]) => value !== undefined) ?? [];
    if (idle && !routes) throw new Refusal(`--${idle} is for routing`, { cure: 'Add --route, or --pins FILE.' });
    if ((seed ?? 0) >= 2 ** 31) throw new Refusal('the seed is too large', { cure: 'Give one below 2147483648.' });
    return routes;
  }
  if (route || seed !== undefined) {
    throw new Refusal(`--${route ? 'route' : 'seed'} is for ice40 only`, {
      cure: `Give -o FOLDER, and run the script there in ${target === 'ecp5' ? 'nextpnr-ecp5' : 'Vivado'}.`,
    });
  }
  if (mhz !== undefined && pins === undefined && output === undefined) {
    throw new Refusal('--mhz is for the constraints that -o writes', { cure: 'Add -o FOLDER.' });
  }
  return false;
}

async function synth(name: string, flags: SynthFlags, outcome: Outcome): Promise<string[]> {
  const { target, byModule = false, seed = 1 } = flags;
  const routes = checkFlags(name, flags);
  const part = partOf(target, flags.part);
  const flow = await openFlow(target, flags.yosys);
  const fpga = await import('../sim/fpga/index.js');
  const { top } = await build(name, flags, outcome);
  const verilog = await verilogOf(top);

  const pins = flags.pins === undefined ? undefined : fpga.readPins(flags.pins, target, fpga.portsOfVerilog(verilog));
  for (const warning of pins?.warnings ?? []) outcome.warn(warning);
  const statedMhz = statedClock(flags, pins);
  const boardMhz = clockOf(name, top.params, statedMhz);
  if (pins && statedMhz === undefined && boardMhz !== undefined) {
    outcome.warn({
      message: `${flags.pins} does not state the rate of clk, and the console is timed for ${boardMhz} MHz`,
      cure: "Give the board's with --mhz.",
    });
  }
  const placement = { part, pins, mhz: boardMhz ?? DEFAULT_MHZ, seed };
  if (routes) await fpga.requireRoutable(placement);

  const subject = pins ? fpga.boardOf(await designOf(top), verilog, pins.button) : await fpga.subjectFor(top, verilog);
  const json = byModule ? undefined : await fpga.mapWhole(subject, flow);
  const figures = json === undefined ? await fpga.figuresByModule(subject, flow) : fpga.figuresOfWhole(subject, json);
  const { version, runs } = flow.yosys;
  const { name: family, ...sizes } = FAMILIES[target];
  Object.assign(outcome.facts, { target, yosys: version, byModule, cached: runs === 0 }, sizes, figures);
  const lines = [`${subject.top} on ${family}, by ${version}`, ...figureLines(figures, target, byModule)];

  const folder = flags.output ?? (pins && join('out', verilog.top));
  if (routes || folder !== undefined || flags.part !== undefined) {
    outcome.facts.part = part.name;
    const excess = tooBig(usageOf(figures, part), part);
    // Vivado maps the design again, and may need less.
    if (excess && target === 'xilinx') outcome.warn({ message: `by these figures, ${excess.message}` });
    else if (excess) throw excess;
  }
  if (json === undefined) return lines;

  const routed = routes ? await fpga.route(json, subject.top, placement, flow.onProgress) : undefined;
  if (routed) {
    const { mhz, logicCells } = routed;
    Object.assign(outcome.facts, { mhz, logicCells, seed });
    lines.push(...routeLines(routed, placement));
    if (mhz !== undefined && boardMhz !== undefined && mhz < boardMhz) {
      outcome.warn({
        message: `the design reaches ${mhz} MHz, and may fail at the board's ${boardMhz}`,
        cure: 'Shorten its deepest path, try another --seed, or slow the clock.',
      });
    }
  }
  if (folder === undefined) return lines;
  const project =
    target === 'ice40'
      ? fpga.routedProject(subject, json, routed)
      : fpga.scriptedProject(target, subject, json, placement);
  const earlier = join(folder, `${verilog.top}_board.bin`);
  if (!project.bitstream && existsSync(earlier)) {
    outcome.warn({ message: `${earlier} is from an earlier run`, cure: 'Add --pins to make it again.' });
  }
  return [...lines, write(subject, project, folder, flags, outcome)];
}

const areClose = (a: number, b: number): boolean => Math.abs(a / b - 1) < 0.005;

function statedClock({ mhz, pins: path }: SynthFlags, pins: PinFile | undefined): number | undefined {
  if (mhz === undefined || pins?.mhz === undefined || areClose(mhz, pins.mhz)) return mhz ?? pins?.mhz;
  throw new Refusal(`--mhz is ${mhz}, and ${path} says ${pins.mhz}`, { cure: 'Leave out one of them.' });
}

/** A soc is built for one clock, and on another would print nonsense. */
function clockOf(name: string, params: object, stated: number | undefined): number | undefined {
  if (name !== 'soc') return stated;
  const built = (params as { clockHz: number }).clockHz / 1e6;
  if (stated === undefined || areClose(stated, built)) return built;
  throw new Refusal(`the board's clock is ${stated} MHz, and the console of this soc is timed for ${built}`, {
    cure: `Add --set clockHz=${Math.round(stated * 1e6)}.`,
  });
}

function write(subject: Subject, project: Project, folder: string, { force }: SynthFlags, outcome: Outcome): string {
  // Ctrl-C has to wait until the files are all in place.
  outcome.catchInterrupts();
  const { files, fileList } = writeVerilog(subject, folder, { force, companions: project.files });
  const [script, bitstream] = [project.script, project.bitstream].map((each) => each && join(folder, each));
  const all = [...files, fileList, ...project.files.map((file) => join(folder, file.name))];
  Object.assign(outcome.facts, { folder, files: all, script, bitstream });
  return bitstream ? `Bitstream: ${bitstream}` : script ? `Script: ${script}` : `Sources and netlist: ${folder}`;
}
