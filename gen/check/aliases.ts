// A field that only names another port looks like a port of its own, and is not one.
import { ts } from 'ts-morph';
import type { Instance } from '../../rtl/hdl/part.js';
import { Input, Output } from '../../rtl/hdl/signals.js';
import type { Diagnostic } from '../diagnostics.js';
import { fieldNode } from '../front/structure.js';
import { siteOfNode } from '../load/source.js';

export function aliasedPorts(instance: Instance): [ts.Node, Diagnostic][] {
  return Object.entries(instance.module).flatMap(([name, port]: [string, unknown]): [ts.Node, Diagnostic][] => {
    if (!(port instanceof Input || port instanceof Output) || (port.owner === instance && port.steps[0] === name))
      return [];
    const field = fieldNode(instance.module.constructor, name);
    if (
      !field ||
      ts.isPrivateIdentifier(field.name) ||
      ts.getCombinedModifierFlags(field) & ts.ModifierFlags.NonPublicAccessibilityModifier
    )
      return [];
    const cure =
      port instanceof Output
        ? 'For a port, write output(shape, () => signal.value). Otherwise make the field private.'
        : 'For a port, declare an input() and drive the other from it. Otherwise make the field private.';
    const message = `${name} is only another name for ${port.path}, so the Verilog has no such port`;
    return [[field, { message, cure, site: siteOfNode(field.name) }]];
  });
}
