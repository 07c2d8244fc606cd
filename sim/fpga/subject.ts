// What is to be synthesized: the Verilog's modules and their instances, each tied to its part of the design.
import type { Design, Unit } from '../../gen/ir/ir.js';
import type { Verilog, VerilogFile } from '../../gen/verilog/manifest.js';
import { blankComments } from '../verilog/sources.js';

/** A module without its comments, so that neither the cache nor the mapping depends on them. */
export interface Bare extends VerilogFile {
  readonly module: string;
  /** For each line, the name of the wire that it computes, or `clock()`. */
  readonly blocks: readonly (string | undefined)[];
  readonly children: readonly { readonly module: string; readonly name: string }[];
}

export interface Instance {
  /** Verilog instance names from the top down, each followed by a dot. */
  readonly scope: string;
  readonly bare: Bare;
  /** None for the top module of a board. */
  readonly unit: Unit | undefined;
  readonly children: ReadonlyMap<string, Instance>;
}

export interface Subject {
  readonly top: string;
  /** As they were emitted, children first. */
  readonly files: readonly VerilogFile[];
  /** The top one first. */
  readonly instances: readonly Instance[];
}

/** The line that opens an instance, as the templates print it. */
export const INSTANCE_HEAD = /^ {2}(\w+) (\w+) \($/gm;
const BLOCK_CITATION = /^ {2}\/\/ (\S+) \(.+:\d+\)$/;

function strip({ name, text }: VerilogFile): Bare {
  const original = text.split('\n');
  const [lines, blocks]: [string[], (string | undefined)[]] = [[], []];
  let block: string | undefined;
  blankComments(text)
    .split('\n')
    .forEach((line, i) => {
      block = BLOCK_CITATION.exec(original[i])?.[1] ?? block;
      if (line.trim() === '') return;
      lines.push(line.trimEnd());
      blocks.push(block);
    });
  const bare = `${lines.join('\n')}\n`;
  const children = [...bare.matchAll(INSTANCE_HEAD)].map(([, module, name]) => ({ module, name }));
  return { name, text: bare, module: name.replace(/\.v$/, ''), blocks, children };
}

/** The parts of a design by their scopes, where its top module is the instance `scope`. */
export function unitsOf({ top }: Design, { scopes }: Verilog, scope = ''): [string, Unit][] {
  const all = (unit: Unit): Unit[] => [unit, ...unit.children.flatMap(all)];
  const byPath = new Map(all(top).map((unit) => [unit.path, unit]));
  return scopes.map((each) => [scope + each.scope.map((name) => `${name}.`).join(''), byPath.get(each.path)!]);
}

export function subjectOf(top: string, files: readonly VerilogFile[], units: Iterable<[string, Unit]>): Subject {
  const modules = new Map(files.map(strip).map((bare) => [bare.module, bare]));
  const unitAt = new Map(units);
  const instances: Instance[] = [];
  const visit = (module: string, scope: string): Instance => {
    const children = new Map<string, Instance>();
    const instance = { scope, bare: modules.get(module)!, unit: unitAt.get(scope), children };
    instances.push(instance);
    for (const { module, name } of instance.bare.children) children.set(name, visit(module, `${scope}${name}.`));
    return instance;
  };
  visit(top, '');
  return { top, files, instances };
}
