// What has been made of each constructed module so far, so that nothing is translated or compiled twice.
// The translator is loaded only when there is something to make.
import type { Program } from '../../gen/compile/program.js';
import type { Design } from '../../gen/ir/ir.js';
import type { Module } from '../../rtl/hdl/module.js';

const designs = new WeakMap<object, Design>();
const programs = new WeakMap<object, Program>();

export async function designOf(top: Module<object>): Promise<Design> {
  if (!designs.has(top)) designs.set(top, (await import('../../gen/translate.js')).translate(top));
  return designs.get(top)!;
}

export async function programOf(top: Module<object>, showsWires: boolean): Promise<Program> {
  const known = programs.get(top);
  if (known && (known.showsWires || !showsWires)) return known;
  const { compile } = await import('../../gen/compile/compile.js');
  return adoptProgram(top, compile(await designOf(top), { showsWires }));
}

/** `program` must have been compiled from the same source and parameters as `top`. */
export function adoptProgram(top: Module<object>, program: Program): Program {
  programs.set(top, program);
  return program;
}
