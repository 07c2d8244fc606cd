// Synthesis: maps a design to the cells of an FPGA, whole or a module at a time, and says what it takes.
import { areaByModule, areaOf, placeMemories, type ModuleArea, type PlacedMemory } from './area.js';
import { deepestPath, type Depth } from './depth.js';
import { linkNetlist, type JsonModule, type JsonNetlist, type Netlist } from './netlist.js';
import { Origins } from './origins.js';
import { NETLIST_FILE, synthesisScript } from './script.js';
import { INSTANCE_HEAD, type Bare, type Instance, type Subject } from './subject.js';
import type { Progress, Synthesizer } from './synthesizer.js';
import type { Area, Target } from './targets.js';

export interface Flow {
  readonly target: Target;
  readonly yosys: Synthesizer;
  readonly onProgress?: Progress;
}

export interface Figures extends Area {
  readonly modules: readonly ModuleArea[];
  readonly memories: readonly PlacedMemory[];
  readonly depth: Depth;
}

const baresOf = ({ instances }: Subject): Bare[] => [...new Set(instances.map(({ bare }) => bare))];

function figuresOf(subject: Subject, netlist: Netlist, isWhole: boolean): Figures {
  const origins = new Origins(subject);
  return {
    ...areaOf(netlist.cells),
    modules: areaByModule(subject, netlist, origins, isWhole),
    memories: placeMemories(subject, netlist, origins),
    depth: deepestPath(netlist, origins),
  };
}

/** Flattens the design and maps it. The result is the netlist, as Yosys's JSON. */
export function mapWhole(subject: Subject, { target, yosys, onProgress }: Flow): Promise<string> {
  const files = baresOf(subject).map(({ name, text }) => ({ name, text }));
  const { sharesLatticeFiles } = yosys;
  const sources = files.map(({ name }) => name);
  const steps = synthesisScript(target, { top: subject.top, sources, sharesLatticeFiles });
  return yosys.run({ steps, files, product: NETLIST_FILE }, onProgress);
}

export function figuresOfWhole(subject: Subject, json: string): Figures {
  const module = (JSON.parse(json) as JsonNetlist).modules[subject.top];
  const netlist = linkNetlist(subject.instances[0], () => module);
  return figuresOf(subject, netlist, true);
}

/** Modules get neutral names, since a variant is named after what else is in the design. */
async function mapAlone(
  { bare, children }: Instance,
  { target, yosys }: Flow,
  onStart: () => void,
): Promise<JsonModule> {
  const top = 'nanotrace_module';
  const renamed = (text: string, name: string): string => text.replace(/^module \w+/m, `module ${name}`);
  const stubs = [...children].map(([name, child]) => {
    const [ports] = /^module [^]*?^\);$/m.exec(child.bare.text)!;
    return `${renamed(ports, `stub_${name}`)}\nendmodule\n`;
  });
  const files = [
    { name: 'module.v', text: renamed(bare.text, top).replace(INSTANCE_HEAD, '  stub_$2 $2 (') },
    { name: 'stubs.v', text: stubs.join('') },
  ];
  const { sharesLatticeFiles } = yosys;
  const steps = synthesisScript(target, { top, sources: ['module.v'], stubs: ['stubs.v'], sharesLatticeFiles });
  const json = await yosys.run({ steps, files, product: NETLIST_FILE }, (doing) => doing === steps[0][0] && onStart());
  return (JSON.parse(json) as JsonNetlist).modules[top];
}

/**
 * Maps each module alone, so that only those that changed are mapped again. Cells that nothing needs are then dropped,
 * but no constant crosses a port, and no LUT holds the logic of two modules.
 */
export async function figuresByModule(subject: Subject, flow: Flow): Promise<Figures> {
  const mapped = new Map<Bare, JsonModule>();
  const total = baresOf(subject).length;
  for (const instance of subject.instances) {
    const { bare } = instance;
    if (mapped.has(bare)) continue;
    const onStart = (): void => flow.onProgress?.(`mapping ${bare.module}, module ${mapped.size + 1} of ${total}`);
    mapped.set(bare, await mapAlone(instance, flow, onStart));
  }
  const netlist = linkNetlist(subject.instances[0], ({ bare }) => mapped.get(bare)!);
  return figuresOf(subject, netlist, false);
}
