// The declarations of a design: its instances, signals and memories, before any logic is translated.
import { ts } from 'ts-morph';
import { Stat } from '../../rtl/hdl/checks.js';
import type { Origin, Site } from '../../rtl/hdl/errors.js';
import { scalarAt, slotsOf, type Step } from '../../rtl/hdl/layout.js';
import { Memory as MemoryPart } from '../../rtl/hdl/memory.js';
import { originOf } from '../../rtl/hdl/module.js';
import type { Instance, Part } from '../../rtl/hdl/part.js';
import { Register } from '../../rtl/hdl/register.js';
import { IntShape, StructShape, VecShape, type ScalarShape, type Shape } from '../../rtl/hdl/shapes.js';
import { SignalPart } from '../../rtl/hdl/signals.js';
import { designFrames } from '../diagnostics.js';
import type { Declaration, Leaf, Memory, Signal, Unit } from '../ir/ir.js';
import { rangeOf } from '../ir/range.js';
import { enumName, fixedKey, reflectClass } from '../load/reflect.js';
import { siteOfNode } from '../load/source.js';
import { docOf, fileHeader } from './comments.js';

export class Structure {
  readonly top: Unit;
  readonly units = new Map<Instance, Unit>();
  readonly signals = new Map<Part, Signal>();
  readonly memories = new Map<Part, Memory>();
  readonly stats = new Map<Part, Declaration>();

  constructor(top: Instance) {
    this.top = this.unit(top);
  }

  private unit(instance: Instance): Unit {
    const { module, parts, parent, steps, path } = instance;
    const { node } = reflectClass(module.constructor) ?? {};
    const origin = originOf(module);
    const classSite = node ? siteOfNode(node.name ?? node) : designFrames(origin)[0];
    const classDoc = node ? docOf(node) : [];
    const declare = (part: Part): Declaration => declaration(instance, part.path, part.steps, part.origin);
    const collect = <T>(into: Map<Part, T>, part: Part, made: T): T => (into.set(part, made), made);
    const unit: Unit = {
      ...(parent ? declaration(parent, path, steps, origin) : { path, steps, site: classSite, doc: [] }),
      className: module.constructor.name || 'Anonymous',
      classSite,
      classDoc: classDoc.length > 0 || !node ? classDoc : fileHeader(node),
      params: module.params,
      signals: parts
        .filter((part) => part instanceof SignalPart)
        .map((part) => collect(this.signals, part, signal(part, declare(part)))),
      memories: parts
        .filter((part) => part instanceof MemoryPart)
        .map((part) => collect(this.memories, part, memory(part, declare(part)))),
      stats: parts.filter((part) => part instanceof Stat).map((part) => collect(this.stats, part, declare(part))),
      children: instance.children.map((child) => this.unit(child)),
    };
    this.units.set(instance, unit);
    return unit;
  }
}

export function fieldNode(type: object | null, name: Step): ts.PropertyDeclaration | undefined {
  if (!type) return undefined;
  const fields = reflectClass(type)?.node.members.filter(ts.isPropertyDeclaration);
  return fields?.find((field) => fixedKey(field.name) === name) ?? fieldNode(Object.getPrototypeOf(type), name);
}

function declaration(owner: Instance, path: string, steps: readonly Step[], origin: Origin): Declaration {
  const field = fieldNode(owner.module.constructor, steps[0]);
  const site: Site = field ? siteOfNode(field.name) : designFrames(origin)[0];
  // The comment on an array of signals is said once.
  const isFirst = steps.every((step) => typeof step === 'string' || step === 0);
  const isPrivateName = field && ts.isPrivateIdentifier(field.name);
  return {
    path,
    steps: isPrivateName ? [field.name.getText().slice(1), ...steps.slice(1)] : steps,
    site,
    doc: field && isFirst ? docOf(field) : [],
  };
}

function signal(part: SignalPart, declared: Declaration): Signal {
  const leaves: Leaf[] = [];
  const isRegister = part instanceof Register;
  const made: Signal = { ...declared, kind: part.kind, shape: part.shape, leaves, resets: isRegister && part.resets };

  function addLeaves(shape: Shape, fields: string[], length: number | undefined, init: unknown[]): void {
    if (shape instanceof StructShape) {
      for (const [name, field] of shape.entries) {
        addLeaves(
          field,
          [...fields, name],
          length,
          init.map((value) => scalarAt(value, [name])),
        );
      }
    } else if (shape instanceof VecShape) {
      if (shape.length > 0) addLeaves(shape.element, fields, (length ?? 1) * shape.length, init.flat());
    } else {
      const members = shape instanceof IntShape ? shape.members : undefined;
      const name = members && enumName(members);
      leaves.push({
        kind: 'leaf',
        signal: made,
        fields,
        length,
        range: rangeOf(shape.width, (shape as ScalarShape).signed),
        enumeration: name ? { name, members: members as Record<string, unknown> } : undefined,
        init: init.map((value) => BigInt(value as number)),
      });
    }
  }

  addLeaves(part.shape, [], undefined, isRegister ? [part.init] : []);
  return made;
}

function memory(part: MemoryPart, declared: Declaration): Memory {
  const slots = slotsOf(part.shape).reverse();
  const init = new Map<number, bigint>();
  for (const [address, value] of part.init) {
    let word = 0n;
    for (const { steps, shape } of slots) {
      word = (word << BigInt(shape.width)) | BigInt.asUintN(shape.width, BigInt(scalarAt(value, steps)));
    }
    if (word !== 0n) init.set(address, word);
  }
  const { depth, shape } = part;
  return { ...declared, kind: 'memory', length: depth, shape, range: rangeOf(shape.width, false), init };
}
