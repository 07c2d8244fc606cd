// One instance's module: its names, and everything that the template prints.
import type { Site } from '../../rtl/hdl/errors.js';
import type { Body, Leaf, Memory, Signal, Unit, Variable } from '../ir/ir.js';
import { isSigned, widthOf } from '../ir/range.js';
import { loaded } from '../ir/refold.js';
import { shapeLogic } from '../passes/shape.js';
import { isPacked } from '../passes/vectors.js';
import { literal } from './code.js';
import { comparesConstantWire } from './constant-wires.js';
import { comment } from './layout.js';
import { identifier } from './names.js';
import { clockedLogic, powerOn, wireLogic, type Procedure } from './processes.js';
import { ModuleScope, bitRange, declarator, type Constant } from './scope.js';

interface Commented {
  readonly comments: readonly string[];
}

export interface InstanceView extends Commented {
  readonly name: string;
  readonly connections: readonly { readonly port: string; readonly net: string }[];
}

/** All but the names of modules, which depend on how many variants of each class there are. */
export interface ModuleView extends Commented {
  readonly comparesConstant: boolean;
  readonly ports: readonly (Commented & { readonly declaration: string; readonly remark: string })[];
  readonly constants: readonly { readonly range: string; readonly name: string; readonly value: string }[];
  readonly nets: readonly (Commented & { readonly declaration: string; readonly remark: string })[];
  readonly functions: readonly object[];
  readonly instances: readonly InstanceView[];
  readonly procedures: readonly (Commented & Procedure)[];
}

export interface BuiltModule {
  readonly unit: Unit;
  readonly scope: ModuleScope;
  readonly view: ModuleView;
  /** In the order of `view.instances`. */
  readonly children: readonly BuiltModule[];
}

function isPort({ kind }: Signal): boolean {
  return kind === 'input' || kind === 'output';
}

function byEnumeration(a: Constant, b: Constant): number {
  const [x, y] = [a, b].map(({ name }) => name.split('_')[0]);
  return x === y ? Number(a.value - b.value) : x < y ? -1 : 1;
}

function remarkOn(variable: Leaf | Memory): string {
  if (variable.kind === 'memory') return '';
  const { range, length, enumeration } = variable;
  const isBus = length !== undefined && isPacked(variable) && widthOf(range) > 1;
  const words = [
    isBus && `${length} x ${widthOf(range)} bits`,
    enumeration ? identifier(enumeration.name) : isSigned(range) && 'signed',
  ];
  const remark = words.filter(Boolean).join(', ');
  return remark && `  // ${remark}`;
}

/** Ports come first, and among them the fields whose names need no change. */
function nameSignals(scope: ModuleScope, { signals, memories }: Unit): void {
  const wanted = [
    ...signals.flatMap((signal) =>
      signal.leaves.map((leaf) => ({
        variable: leaf,
        steps: [...signal.steps, ...leaf.fields],
        isPort: isPort(signal),
      })),
    ),
    ...memories.map((memory) => ({ variable: memory, steps: memory.steps, isPort: false })),
  ];
  const rank = ({ steps, isPort }: (typeof wanted)[number]): number =>
    (identifier(steps.join('_')) === steps.join('_') ? 0 : 4) + (isPort ? 0 : 2) + (steps.length > 1 ? 1 : 0);
  for (const { variable, steps } of wanted.sort((a, b) => rank(a) - rank(b)))
    scope.nets.set(variable, scope.names.claim(steps.join('_')));
}

/** The net that each leaf of a child's input simply copies, if all of them do. */
function copiedNets(
  body: Body,
  { leaves }: Signal,
  isChildInput: (leaf: Leaf) => boolean,
): Map<Variable, Leaf> | undefined {
  const sources = new Map<Variable, Leaf>();
  for (const statement of body) {
    if (statement.kind !== 'assign' || statement.index || statement.value.args.length > 0) return undefined;
    const source = loaded(statement.value);
    if (source?.kind !== 'leaf' || isChildInput(source) || widthOf(source.range) !== widthOf(statement.target.range))
      return undefined;
    sources.set(statement.target, source);
  }
  return leaves.every((leaf) => sources.has(leaf)) ? sources : undefined;
}

export function buildModule(unit: Unit, cite: (site: Site) => string): BuiltModule {
  const children = unit.children.map((child) => buildModule(child, cite));
  const scope = new ModuleScope();
  const { names, nets } = scope;
  nameSignals(scope, unit);
  // Verilator warns of an instance that has the name of something inside it.
  const instanceNames = children.map((child) => {
    const name = child.unit.steps.join('_');
    return names.claim(child.scope.names.has(name) ? `u_${name}` : name, (each) => child.scope.names.has(each));
  });

  const stems = new Map(unit.signals.map((signal) => [signal, signal.steps.join('_')]));
  const childPorts = unit.children.flatMap((child) => {
    const ports = child.signals.filter(isPort);
    for (const port of ports) stems.set(port, [...child.steps, ...port.steps].join('_'));
    return ports;
  });
  const childInputs = new Set(childPorts.filter(({ kind }) => kind === 'input'));
  for (const { enumeration, range } of [...stems.keys()].flatMap(({ leaves }) => leaves)) {
    if (enumeration) scope.noteEnumeration(enumeration, range);
  }

  const computed = [...unit.signals.filter(({ kind }) => kind === 'wire' || kind === 'output'), ...childInputs];
  const bodies = new Map(
    computed.filter(({ leaves }) => leaves.length > 0).map((each) => [each, shapeLogic(each.logic!.body, each.leaves)]),
  );
  const copies = new Map<Variable, Leaf>();
  for (const input of childInputs) {
    const sources = copiedNets(bodies.get(input) ?? [], input, ({ signal }) => childInputs.has(signal));
    if (sources) bodies.delete(input);
    sources?.forEach((source, leaf) => copies.set(leaf, source));
  }
  const childNets = childPorts.flatMap(({ leaves }) => leaves).filter((leaf) => !copies.has(leaf));
  for (const leaf of childNets) nets.set(leaf, names.claim([stems.get(leaf.signal), ...leaf.fields].join('_')));
  for (const [leaf, source] of copies) nets.set(leaf, nets.get(source)!);

  const printed = [...bodies].map(
    ([signal, body]) => [signal, ...wireLogic(scope, signal, stems.get(signal)!, body)] as const,
  );
  const logic = new Map(printed.map(([signal, procedure]) => [signal, procedure]));
  const clock = shapeLogic(unit.clock?.body ?? [], []);
  const [initial, clocked] = [powerOn(scope, unit), clockedLogic(scope, unit, clock)];
  const assigns = printed.flatMap(([, { head }, body]) => (head ? [] : body));
  // A wire that proved constant was first printed in full, and may have asked for names that nothing uses now.
  const lines = [...logic.values(), ...initial, clocked].flatMap((each) => each?.lines ?? []);
  const words = new Set(lines.flatMap((line) => line.replace(/^\s*\/\/.*/, '').match(/\w+/g) ?? []));
  const isUsed = ({ name }: { name: string }): boolean => words.has(name);

  const declare = (variable: Leaf | Memory, doc: readonly string[]): ModuleView['nets'][number] => {
    const isReg =
      variable.kind === 'memory' ||
      variable.signal.kind === 'register' ||
      logic.get(variable.signal)?.head !== undefined;
    const attribute = isReg && variable.kind === 'leaf' && !isPacked(variable) ? '(* mem2reg *) ' : '';
    const declaration = `${attribute}${isReg ? 'reg ' : 'wire'} ${declarator(variable, nets.get(variable)!)}`;
    return { comments: comment(doc), declaration, remark: remarkOn(variable) };
  };
  const declareAll = ({ leaves, doc }: Signal): ModuleView['nets'] =>
    leaves.map((leaf, i) => declare(leaf, i === 0 ? doc : []));
  const cited = (title: string, site: Site): string[] => comment([`${title} (${cite(site)})`]);

  const view: ModuleView = {
    comments: comment(unit.classDoc),
    comparesConstant: comparesConstantWire(assigns, [...bodies.values(), clock]),
    ports: [
      ...['clk', 'rst'].map((name) => ({ comments: [], declaration: `input  wire ${name}`, remark: '' })),
      ...unit.signals
        .filter(isPort)
        .flatMap((port) =>
          declareAll(port).map((each) => ({ ...each, declaration: `${port.kind.padEnd(6)} ${each.declaration}` })),
        ),
    ],
    constants: [...scope.constants.values()]
      .filter(isUsed)
      .sort(byEnumeration)
      .map(({ name, width, value }) => ({
        name,
        range: `[${width - 1}:0] `,
        value: literal(value, width).text,
      })),
    nets: [
      ...unit.signals.filter((signal) => !isPort(signal)).flatMap(declareAll),
      ...unit.memories.map((memory) => declare(memory, memory.doc)),
      ...childNets.map((leaf) => declare(leaf, [])),
    ],
    functions: [...scope.lookups.values()].filter(isUsed).map((each) => ({
      ...each,
      range: bitRange(each.width),
      argumentRange: bitRange(each.argumentWidth),
    })),
    instances: children.map((child, i) => ({
      comments: [...comment(child.unit.doc), ...comment([cite(child.unit.site)])],
      name: instanceNames[i],
      connections: [
        ...['clk', 'rst'].map((name) => ({ port: name, net: name })),
        ...child.unit.signals
          .filter(isPort)
          .flatMap(({ leaves }) => leaves.map((leaf) => ({ port: child.scope.nets.get(leaf)!, net: nets.get(leaf)! }))),
      ],
    })),
    procedures: [
      ...[...logic].map(([signal, each]) => ({ ...each, comments: cited(stems.get(signal)!, signal.logic!.site) })),
      ...initial.map((each, i) => ({
        ...each,
        comments: comment(i > 0 ? [] : ['Power-on values, which reset does not bring back.']),
      })),
      ...(clocked ? [{ ...clocked, comments: cited('clock()', unit.clock?.site ?? unit.classSite) }] : []),
    ],
  };
  return { unit, scope, view, children };
}
