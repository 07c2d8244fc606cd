// Where logic meets the module: reading signals, storing into them, memories, assertions and counters.
import type { Stat } from '../../rtl/hdl/checks.js';
import type { Memory as MemoryPart } from '../../rtl/hdl/memory.js';
import type { Part } from '../../rtl/hdl/part.js';
import type { Register } from '../../rtl/hdl/register.js';
import { ScalarShape, StructShape, VecShape, type Shape } from '../../rtl/hdl/shapes.js';
import type { SignalPart } from '../../rtl/hdl/signals.js';
import { ZERO, compare, constant, enumConstant, load, pack, select, valueOf } from '../ir/build.js';
import { areAlike, type Expr, type Memory, type Signal } from '../ir/ir.js';
import { distribute, isTruthy, refine } from './choices.js';
import { describe, type Context } from './context.js';
import { bounded, guarded, isArray, lengthOf, member, requirePresent } from './members.js';
import { operand } from './operators.js';
import { toText } from './text.js';
import { Choice, Missing, UNSET, asSym, isNullish, scalarValue, type Value } from './values.js';
import { Draft, SignalView, WordView } from './views.js';

function requireOwn(cx: Context, part: Part, use: string): void {
  const owner = part.owner && cx.shared.structure.units.get(part.owner);
  if (owner === cx.unit) return;
  if (owner)
    cx.refuse(
      `${part.path} is ${use} from outside its module`,
      "Pass it through ports; a parent reads only its children's ports.",
    );
  cx.refuse(
    'this signal is held by no field of a module',
    'Create signals in field initialisers, and keep each in a field, an array or a plain object.',
  );
}

function requireClock(cx: Context, what: string): void {
  if (!cx.inClock) cx.refuse(`${what} in a wire`, 'Move it into clock(); a wire may only compute its value.');
}

export function readSignal(cx: Context, part: SignalPart): Value {
  const isPort = part.kind === 'input' || part.kind === 'output';
  const parent = part.owner?.parent;
  if (!(isPort && parent && cx.shared.structure.units.get(parent) === cx.unit)) requireOwn(cx, part, 'read');
  const signal = cx.shared.structure.signals.get(part)!;
  cx.reads.add(signal);
  return wholeView(signal).value;
}

const wholeViews = new WeakMap<Signal, SignalView>();

export function wholeView(signal: Signal): SignalView {
  if (!wholeViews.has(signal)) wholeViews.set(signal, new SignalView(signal));
  return wholeViews.get(signal)!;
}

export function draftOf(cx: Context, register: Register): Draft {
  requireClock(cx, `${register.path}.next is assigned`);
  requireOwn(cx, register, 'assigned');
  return new Draft(wholeView(cx.shared.structure.signals.get(register)!));
}

function scalarFor(cx: Context, shape: ScalarShape, value: Value, where: string): Expr {
  if (value instanceof Choice) {
    return asSym(distribute(cx, value, (option) => scalarValue(scalarFor(cx, shape, option, where), shape.type)))!.expr;
  }
  const sym = asSym(value);
  if (sym?.type === shape.type) return operand(cx, sym).expr;
  if (value === UNSET) return ZERO;
  const problem = `stored into ${where}, which is ${shape}`;
  if (!isNullish(value) && (typeof value !== 'number' || Number.isFinite(value))) {
    cx.refuse(
      `${describe(value)} is ${problem}`,
      `It needs a ${shape.type === 'number' ? 'whole number' : shape.type}.`,
    );
  }
  cx.failOn(value, problem);
  return ZERO;
}

/** Checks that a struct or vec value has the parts of `shape`; false if it is `undefined`. */
function hasParts(cx: Context, shape: Shape, value: Value, where: string): boolean {
  if (value === UNSET) return false;
  if (isNullish(value)) return (cx.failOn(value, `stored into ${where}`), false);
  if (!(shape instanceof VecShape)) return true;
  if (!isArray(value)) cx.refuse(`${describe(value)} is stored into ${where}, which is ${shape}`, 'It needs an array.');
  const length = lengthOf(cx, value);
  const message = `an array of ${valueOf(length) ?? 'another length'} is stored into ${where}, which has ${shape.length} elements`;
  if (length.op === 'const' && length.value !== BigInt(shape.length))
    cx.refuse(message, `Give exactly ${shape.length}.`);
  cx.check(compare('eq', length, constant(shape.length)), cx.fault(message));
  return true;
}

/** Copies `value` into a signal, or a part of one. */
export function store(cx: Context, target: SignalView, given: Value): void {
  const { shape, signal } = target;
  const value = refine(cx, given);
  if (shape instanceof ScalarShape) {
    const { leaf, index } = target;
    let expr = scalarFor(cx, shape, value, [signal.path, ...leaf.fields].join('.'));
    if (expr.op === 'const' && !expr.label) {
      expr = enumConstant((shape.signed ? BigInt.asIntN : BigInt.asUintN)(shape.width, expr.value), leaf.enumeration);
    }
    cx.flow.emit({ kind: 'assign', target: leaf, index, value: expr });
  } else if (value instanceof Choice && !value.writes && !value.place) {
    // An index out of range is a check, not a branch of the hardware.
    requirePresent(cx, value);
    const options = value.options.map((option) => (isNullish(option) ? UNSET : option));
    distribute(cx, value.withOptions(options), (option) => store(cx, target, option));
  } else if (hasParts(cx, shape, value, signal.path)) {
    if (shape instanceof StructShape)
      for (const [name] of shape.entries) store(cx, target.field(name), member(cx, value, name));
    for (let i = 0; shape instanceof VecShape && i < shape.length; i++) {
      cx.flow.inTurn(undefined, () => store(cx, target.element(constant(i)), member(cx, value, i)));
    }
  }
}

/** The bits of `value` as a memory holds them. */
function packed(cx: Context, whole: Shape, wholeValue: Value, where: string): Expr {
  const [parts, widths]: [Expr[], number[]] = [[], []];
  const add = (shape: Shape, value: Value): void => {
    if (shape instanceof ScalarShape) {
      parts.push(scalarFor(cx, shape, refine(cx, value), where));
      widths.push(shape.width);
      return;
    }
    const present = hasParts(cx, shape, value, where);
    const part = (key: string | number): Value => (present ? member(cx, value, key) : UNSET);
    if (shape instanceof StructShape) for (const [name, field] of shape.entries) add(field, part(name));
    for (let i = 0; shape instanceof VecShape && i < shape.length; i++) add(shape.element, part(i));
  };
  add(whole, wholeValue);
  return pack(parts, widths);
}

function memoryOf(cx: Context, part: MemoryPart, use: string): Memory {
  requireOwn(cx, part, use);
  return cx.shared.structure.memories.get(part)!;
}

function outside(memory: Memory): string {
  return `the address is outside ${memory.path}, which has ${memory.length} words`;
}

export function readMemory(cx: Context, part: MemoryPart, [address]: readonly Value[]): Value {
  const memory = memoryOf(cx, part, 'read');
  const { index, ok } = bounded(cx, operand(cx, address).expr, constant(memory.length), false);
  return guarded(cx, ok, new Missing(cx.fault(outside(memory))), () => {
    const word = load(memory, index);
    // One read for all fields, or synthesis would see a port for each.
    const name = `${memory.steps.join('_')}_word`;
    return new WordView(part.shape, part.shape instanceof ScalarShape ? word : cx.share(word, name)).value;
  });
}

/** A read of one of several like memories, as a choice of whole words. None unless they are declared in a row. */
export function readBanks(cx: Context, receiver: Value, [address]: readonly Value[]): Value {
  if (!(receiver instanceof Choice)) return undefined;
  const banks = receiver.options.map((option) => cx.shared.structure.memories.get(option as MemoryPart));
  const { memories } = cx.unit;
  const at = memories.indexOf(banks[0]!);
  if (at < 0 || !banks.every((bank, i) => bank && bank === memories[at + i] && areAlike(bank, memories[at]))) {
    return undefined;
  }
  const first = memories[at];
  const { index, ok } = bounded(cx, operand(cx, address).expr, constant(first.length), true);
  const name = `${first.steps.filter((step) => typeof step === 'string').join('_')}_word`;
  const words = banks.map((bank) => load(bank!, index));
  return guarded(cx, ok, new Missing(cx.fault(outside(first))), () => {
    return new WordView(first.shape, cx.share(select(receiver.selector, words, name), name)).value;
  });
}

export function writeMemory(cx: Context, part: MemoryPart, [address, word, mask]: readonly Value[]): void {
  requireClock(cx, `${part.path} is written`);
  const target = memoryOf(cx, part, 'written');
  const { shape, path } = target;
  const { index, ok } = bounded(cx, operand(cx, address).expr, constant(target.length), mask !== undefined);
  cx.check(ok, cx.fault(outside(target)));
  if (valueOf(ok) === 0n) return;
  const write = (enables: Value): void => {
    if (enables instanceof Choice && enables.options.includes(undefined)) return void distribute(cx, enables, write);
    if (enables === undefined)
      return cx.flow.emit({ kind: 'assign', target, index, value: packed(cx, shape, word, path) });
    if (!(shape instanceof VecShape)) {
      return cx.refuse(
        `a mask needs a vec, but ${path} holds ${shape}`,
        'Make the word a vec, such as vec(4, uint(8)).',
      );
    }
    if (!hasParts(cx, shape, enables, `the mask of ${path}`) || !hasParts(cx, shape, word, path)) return;
    const { width } = shape.element;
    for (let i = 0; i < shape.length; i++) {
      const writeElement = (): void => {
        const value = packed(cx, shape.element, member(cx, word, i), path);
        cx.flow.emit({ kind: 'assign', target, index, part: { offset: constant(i * width), width }, value });
      };
      cx.flow.inTurn(undefined, () =>
        cx.flow.branch(isTruthy(cx, member(cx, enables, i)), writeElement, () => undefined, false),
      );
    }
  };
  write(mask);
}

export function count(cx: Context, part: Stat, [amount = 1]: readonly Value[]): void {
  requireClock(cx, `${part.path} is counted`);
  requireOwn(cx, part, 'counted');
  cx.flow.emit({ kind: 'count', stat: cx.shared.structure.stats.get(part)!, amount: operand(cx, amount).expr });
}

export function assertion(cx: Context, [condition, message]: readonly Value[]): void {
  requireClock(cx, 'assert() is called');
  const ok = isTruthy(cx, condition);
  if (valueOf(ok) === 1n) return;
  const emit = (words: Value): void => {
    if (words instanceof Choice) return void distribute(cx, words, emit);
    const { text, values, radixes } = toText(cx, words);
    cx.flow.emit({ kind: 'assert', ok, text, values, radixes, site: cx.site });
  };
  emit(message);
}
