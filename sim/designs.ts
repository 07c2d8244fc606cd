// Finds a design by name: a built-in, `file.ts` or `file.ts#Class`.
import { existsSync, statSync } from 'node:fs';
import type { Diagnostic } from '../gen/diagnostics.js';
import type { LoadedDesign } from '../gen/load/loader.js';
import { packagePath } from '../gen/paths.js';
import { suggest } from '../gen/suggest.js';
import type { CoreParams } from '../rtl/core/config.js';
import { Refusal } from '../rtl/hdl/errors.js';
import { Module, type ModuleClass } from '../rtl/hdl/module.js';
import type { SocParams } from '../rtl/soc/soc.js';
import type { Traffic } from './bench/traffic.js';
import { openCompiled, type Request } from './compiled/cache.js';
import { coreParams, type CoreChoice } from './core/configurations.js';
import { overridesFrom } from './run/settings.js';

type AnyTraffic = Traffic<Module<object>>;

interface BuiltIn {
  /** It is the one module in rtl/FOLDER/NAME.ts, and has its traffic in sim/traffic/NAME.ts. */
  readonly folder: string;
  readonly description: string;
  /** Traffic made from a RISC-V program, for a design that can take one. */
  readonly onProgram?: (nameOrPath: string) => Promise<AnyTraffic>;
}

async function reuseProgram(nameOrPath: string): Promise<AnyTraffic> {
  const { loadProgram } = await import('./riscv/index.js');
  const { programTraffic } = await import('./traffic/reuse-program.js');
  return programTraffic(loadProgram(nameOrPath)) as AnyTraffic;
}

async function coreProgram(nameOrPath: string): Promise<AnyTraffic> {
  const program = (await import('./riscv/index.js')).loadProgram(nameOrPath);
  const { programSession } = await import('./core/traffic.js');
  return (params) => programSession(program, params as CoreParams) as ReturnType<AnyTraffic>;
}

const BUILT_INS = new Map<string, BuiltIn>([
  ['core', { folder: 'core', description: 'An out-of-order RV32IM processor', onProgram: coreProgram }],
  [
    'soc',
    {
      folder: 'soc',
      description: 'The core with a program in block RAM, for a board',
      onProgram: () => trafficOf('soc'),
    },
  ],
  ['nanotrap-fifo', { folder: 'assist', description: 'Turns hardware events into nanothreads' }],
  ['banked-registers', { folder: 'assist', description: 'A register file with shared and private banks' }],
  ['memo-table-g', { folder: 'reuse', description: 'The table of single instructions and their results' }],
  ['memo-table-t', { folder: 'reuse', description: 'The table of traces, with their inputs and outputs' }],
  ['memo-table-l', { folder: 'reuse', description: 'The table of loaded values' }],
  ['rs1', { folder: 'reuse', description: 'Reuse stage 1: lookup' }],
  ['rs2', { folder: 'reuse', description: 'Reuse stage 2: reuse test, prediction and confidence' }],
  ['rs3', { folder: 'reuse', description: 'Reuse stage 3: recovery table' }],
  ['rs4', { folder: 'reuse', description: 'Reuse stage 4: trace builder' }],
  ['reuse-unit', { folder: 'reuse', description: 'The reuse stages and tables together', onProgram: reuseProgram }],
]);

export interface DesignSummary {
  readonly name: string;
  readonly description: string;
  readonly moduleClass: ModuleClass;
}

export interface OpenDesign {
  /** Its source file. */
  readonly file: string;
  /** Constructed and connected, ready to be translated and run once. */
  readonly top: Module<object>;
  readonly traffic?: AnyTraffic;
  /** If it was opened with `compile`: the translator's warnings, and whether it came from the cache. */
  readonly warnings?: readonly Diagnostic[];
  readonly cached?: boolean;
}

/** `set` is for any design; `core` and `with` are for the designs `core` and `soc`. */
export interface DesignOptions extends CoreChoice {
  /** A workload or ELF file, whose instruction stream becomes the traffic. For `soc` it goes into the RAM. */
  readonly program?: string;
  /** Compiles it too, or takes it from the cache. A waveform or a test bench needs `showsWires`. */
  readonly compile?: { readonly showsWires?: boolean };
}

/** The built-in designs. Listing them does not load the translator. */
export function listDesigns(): Promise<DesignSummary[]> {
  return Promise.all(
    [...BUILT_INS].map(async ([name, { folder, description }]) => {
      const exports: unknown[] = Object.values(await importOwn(`../rtl/${folder}/${name}.js`));
      const moduleClass = exports.find((each) => typeof each === 'function' && each.prototype instanceof Module);
      return { name, description, moduleClass: moduleClass as ModuleClass };
    }),
  );
}

/** All the parameters of `core` or `soc`, which start from a named configuration; none for another design. */
async function presetOf(design: string, options: DesignOptions): Promise<CoreParams | SocParams | undefined> {
  const { core, with: mechanisms } = options;
  if (design === 'core') return coreParams(options);
  if (design === 'soc') return (await import('./fpga/soc.js')).socParams(options);
  if (core === undefined && mechanisms === undefined) return undefined;
  const flag = core === undefined ? '--with' : '--core';
  throw new Refusal(`${flag} is for the design core or soc, not for ${design}`, {
    cure: 'Use --set for its parameters.',
  });
}

export async function openDesign(design: string, options: DesignOptions = {}): Promise<OpenDesign> {
  const { set = [], program, compile } = options;
  const builtIn = BUILT_INS.get(design);
  const [path, className] = builtIn ? [packagePath('rtl', builtIn.folder, `${design}.ts`)] : locate(design);
  if (program !== undefined && !builtIn?.onProgram) {
    const able = [...BUILT_INS].filter(([, { onProgram }]) => onProgram).map(([name]) => name);
    throw new Refusal(`${design} cannot run a program`, {
      cure: `Leave out --program, or choose ${able.slice(0, -1).join(', ')} or ${able.at(-1)}.`,
    });
  }
  const preset = await presetOf(design, options);
  const own = builtIn && (await (program === undefined ? trafficOf(design) : builtIn.onProgram!(program)));
  const build: Request['build'] = (moduleClass, construct) =>
    construct(moduleClass, preset ?? overridesFrom(moduleClass, set, (some) => construct(moduleClass, some).params));
  // The hardware of a core does not depend on the latency of its bench, so one compiled core serves for all.
  const settings = preset ? [JSON.stringify({ ...preset, memory: undefined })] : set;
  const request = { path, className, settings, showsWires: compile?.showsWires ?? false, build };
  const { exports, ...opened } = await (compile ? openCompiled(request) : openFresh(request));
  return { ...opened, traffic: own ?? (exports.traffic as AnyTraffic | undefined) };
}

async function openFresh({ path, className, build }: Request): Promise<LoadedDesign & { top: Module<object> }> {
  const { construct, loadDesign } = await import('../gen/index.js');
  const loaded = loadDesign(path, className);
  return { ...loaded, top: build(loaded.moduleClass, construct) };
}

function importOwn(specifier: string): Promise<Record<string, unknown>> {
  return import(specifier);
}

async function trafficOf(name: string): Promise<AnyTraffic> {
  return (await importOwn(`./traffic/${name}.js`)).traffic as AnyTraffic;
}

function locate(design: string): [path: string, className?: string] {
  const [, path, className] = (!existsSync(design) && /^(.+)#([^#/\\]*)$/s.exec(design)) || [design, design];
  const found = existsSync(path);
  if (found && !statSync(path).isDirectory()) return [path, className || undefined];
  if (existsSync(`${path}.ts`)) throw new Refusal(`there is no design ${path}`, { cure: `Did you mean ${path}.ts?` });
  const cure = 'Give a TypeScript file that exports a module, or a name from `nanotrace list`.';
  if (found) throw new Refusal(`${path} is a directory, not a design`, { cure });
  if (/[./\\]/.test(path)) throw new Refusal(`there is no file ${path}`, { cure });
  throw new Refusal(`there is no built-in design '${design}'`, { cure: suggest(path, [...BUILT_INS.keys()]) });
}
