// Elaboration: finds the children and signals of a constructed module, names them and connects them.
import { Refusal } from './errors.js';
import { pathOf, type Step } from './layout.js';
import { restartPartCount } from './limits.js';
import { Module } from './module.js';
import { Part, joinPath, type Instance } from './part.js';
import { Shape } from './shapes.js';
import { Input, connect } from './signals.js';

export interface Hierarchy {
  readonly top: Instance;
  /** Parents before their children. */
  readonly instances: readonly Instance[];
}

const elaborated = new WeakMap<object, Hierarchy>();

/** Connects `top` on the first call, and gives the same hierarchy on later ones. */
export function elaborate(top: Module<object>): Hierarchy {
  const known = elaborated.get(top);
  if (known) return known;
  restartPartCount();
  const instances = discover(top);
  instances.forEach(connect);
  instances.forEach(requireDriven);
  const hierarchy = { top: instances[0], instances };
  elaborated.set(top, hierarchy);
  return hierarchy;
}

/** A thing held by several fields belongs to the first, so a later field is only an alias. */
function discover(top: Module<object>): Instance[] {
  const instances: Instance[] = [];
  const seen = new Set<object>([top]);

  function adopt(module: Module<object>, parent: Instance | undefined, steps: Step[]): void {
    const path = parent ? joinPath(parent, steps) : '';
    const instance: Instance = { module, parent, steps, path, children: [], parts: [] };
    instances.push(instance);
    parent?.children.push(instance);
    for (const [name, value] of Object.entries(module)) if (name !== 'params') visit(value, instance, [name]);
  }

  function visit(value: unknown, owner: Instance, steps: Step[]): void {
    if (!mayHoldHardware(value) || seen.has(value)) return;
    seen.add(value);
    if (value instanceof Module) adopt(value, owner, steps);
    else if (value instanceof Part) claim(value, owner, steps);
    else if (Array.isArray(value)) value.forEach((item, index) => visit(item, owner, [...steps, index]));
    else for (const [name, item] of Object.entries(value)) visit(item, owner, [...steps, name]);
  }

  adopt(top, undefined, []);
  return instances;
}

function mayHoldHardware(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !(value instanceof Shape) && !ArrayBuffer.isView(value);
}

function claim(part: Part, owner: Instance, steps: Step[]): void {
  if (part.owner) {
    throw new Refusal(`${joinPath(owner, steps)} already belongs to another design`, {
      cure: 'Create signals in field initialisers, and construct a new module for each design.',
      origin: part.origin,
    });
  }
  part.owner = owner;
  part.steps = steps;
  owner.parts.push(part);
}

function requireDriven(instance: Instance): void {
  const inputs = instance.parts.filter((part) => part instanceof Input);
  if (!instance.parent) {
    const driven = inputs.find((port) => port.driver);
    if (!driven) return;
    throw new Refusal(`${driven.path} is an input of the top module and cannot be driven from inside`, {
      cure: 'Make it a wire().',
      origin: driven.driver?.origin,
    });
  }
  const undriven = inputs.filter((port) => !port.driver);
  if (undriven.length === 0) return;
  const parent = instance.parent.module.constructor.name;
  const port = pathOf(['this', ...instance.steps, ...undriven[0].steps]);
  throw new Refusal(`nothing drives the input ${undriven.map((each) => each.path).join(', ')}`, {
    cure: `In the connect() of ${parent}, write ${port}.drive(signal or function).`,
    origin: undriven[0].origin,
  });
}
