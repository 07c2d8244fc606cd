// From a constructed module to checked IR.
import { elaborate } from '../rtl/hdl/elaborate.js';
import type { Site } from '../rtl/hdl/errors.js';
import { Module } from '../rtl/hdl/module.js';
import { Combinational, type Driver } from '../rtl/hdl/signals.js';
import { aliasedPorts } from './check/aliases.js';
import { refuseLoops } from './check/loops.js';
import { designFrames } from './diagnostics.js';
import { call, closureOf } from './front/calls.js';
import { Context, type Shared } from './front/context.js';
import { member } from './front/members.js';
import { store, wholeView } from './front/state.js';
import { Structure } from './front/structure.js';
import type { Design, Process, Signal, Unit } from './ir/ir.js';
import { withSyntax } from './load/loader.js';
import { siteOfNode } from './load/source.js';

function process(shared: Shared, unit: Unit, inClock: boolean, site: Site, run: (cx: Context) => void): Process {
  const cx = new Context(shared, unit, inClock, site);
  try {
    run(cx);
    return { body: cx.flow.finish(), site, reads: cx.reads };
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes('call stack'))) throw error;
    return cx.refuse(
      'this logic nests too deeply, or recurses with no known bound',
      'Use a loop with a fixed limit, a table or several wires.',
    );
  }
}

function siteOfFunction(fn: unknown): Site | undefined {
  const closure = closureOf(fn);
  return closure && siteOfNode(closure.node);
}

function logicOf(shared: Shared, unit: Unit, signal: Signal, { source, origin }: Driver): Process {
  const site = siteOfFunction(source) ?? designFrames(origin)[0] ?? signal.site;
  return process(shared, unit, false, site, (cx) => {
    const value = typeof source === 'function' ? call(cx, source, undefined, []) : member(cx, source, 'value');
    store(cx, wholeView(signal), value);
  });
}

/** Translates a module and all below it, or throws a `Refusal` that says why it is not hardware. */
export function translate(top: Module<object>): Design {
  const hierarchy = elaborate(withSyntax(top));
  const structure = new Structure(hierarchy.top);
  const shared: Shared = { structure, warnings: new Map(hierarchy.instances.flatMap(aliasedPorts)), work: 0 };
  for (const instance of hierarchy.instances) {
    const { module, parent, parts } = instance;
    const unit = structure.units.get(instance)!;
    for (const part of parts) {
      // An input's logic is its parent's. The top's inputs have none, whatever a test bench has put there.
      const owner = part instanceof Combinational && (part.kind === 'input' ? parent : instance);
      if (!owner) continue;
      const signal = structure.signals.get(part)!;
      signal.logic = logicOf(shared, structure.units.get(owner)!, signal, part.driver!);
    }
    if (module.clock === Module.prototype.clock) continue;
    const site = siteOfFunction(module.clock) ?? unit.classSite;
    unit.clock = process(shared, unit, true, site, (cx) => call(cx, module.clock, module, []));
  }
  refuseLoops(structure.signals.values());
  return { top: structure.top, warnings: [...shared.warnings.values()] };
}
