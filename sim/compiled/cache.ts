// Opens a design along with its compiled program, which comes from the cache if nothing has changed.
import { realpathSync } from 'node:fs';
import type { Program } from '../../gen/compile/program.js';
import type { Diagnostic } from '../../gen/diagnostics.js';
import type { construct, LoadedDesign } from '../../gen/load/loader.js';
import { CODE_ROOT } from '../../gen/paths.js';
import { elaborate } from '../../rtl/hdl/elaborate.js';
import { restartPartCount } from '../../rtl/hdl/limits.js';
import type { Module, ModuleClass } from '../../rtl/hdl/module.js';
import { readEntry, writeEntry } from '../../gen/cache-folder.js';
import { adoptProgram, designOf, programOf } from './programs.js';
import { areCurrent, evaluate, kitDigest, type Sources } from './sources.js';

export interface Request {
  /** The design's file, which exists. */
  readonly path: string;
  readonly className?: string;
  /** All that `build` takes its parameters from, apart from the class. */
  readonly settings: readonly string[];
  readonly showsWires: boolean;
  readonly build: (moduleClass: ModuleClass, constructor: typeof construct) => Module<object>;
}

export interface CompiledDesign extends LoadedDesign {
  /** `startModel('compiled', top)` finds its program ready. */
  readonly top: Module<object>;
  readonly warnings: readonly Diagnostic[];
  readonly cached: boolean;
}

interface Entry {
  readonly kit: string;
  readonly sources: Sources;
  readonly exportName: string;
  readonly program: Program;
  readonly warnings: readonly Diagnostic[];
}

const constructAgain: typeof construct = (moduleClass, overrides) => {
  restartPartCount();
  const top = new moduleClass(overrides);
  elaborate(top);
  return top;
};

function fromEntry(entry: Entry | undefined, file: string, { build }: Request): CompiledDesign | undefined {
  if (!entry || entry.kit !== kitDigest() || !areCurrent(entry.sources)) return undefined;
  try {
    const exports = evaluate(entry.sources, file);
    const moduleClass = exports[entry.exportName] as ModuleClass;
    const top = build(moduleClass, constructAgain);
    adoptProgram(top, entry.program);
    return { file, moduleClass, exports, top, warnings: entry.warnings, cached: true };
  } catch {
    // If the fault is the design's, the loader meets it too, and words it.
    return undefined;
  }
}

export async function openCompiled(request: Request): Promise<CompiledDesign> {
  const { path, className, settings, showsWires, build } = request;
  const file = realpathSync(path);
  // An edit replaces the entry, so the cache does not grow with the number of edits.
  const key = JSON.stringify([CODE_ROOT, file, className, settings, showsWires]);
  const hit = fromEntry(readEntry(key) as Entry | undefined, file, request);
  if (hit) return hit;

  const kit = kitDigest();
  const [loader, { gather }] = await Promise.all([import('../../gen/load/loader.js'), import('./gather.js')]);
  const sources = gather(file);
  const loaded = loader.loadDesign(path, className);
  const top = build(loaded.moduleClass, loader.construct);
  const warnings = (await designOf(top)).warnings.map(({ message, cure, site }) => ({ message, cure, site }));
  const program = await programOf(top, showsWires);
  const exportName = Object.keys(loaded.exports).find((name) => loaded.exports[name] === loaded.moduleClass)!;
  // A file that was edited meanwhile may have been read in either state.
  if (sources && areCurrent(sources)) writeEntry(key, { kit, sources, exportName, program, warnings } satisfies Entry);
  return { ...loaded, top, warnings, cached: false };
}
