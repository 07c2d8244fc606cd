// The meaning of each operator cell that Yosys makes of Verilog-2005, with its rules of width and sign.
import { add, divide, equal, invert, isNonZero, less, multiply, negate, power, shift, subtract } from './arithmetic.js';
import { bitAt, bitsOf, choose, constant, repeat, resize, signOf, sizeOf, toWords, zip, type Bits } from './bits.js';
import type { Binary, Graph, Node } from './graph.js';

export interface Operands {
  readonly a: Bits;
  readonly b: Bits;
  readonly select: Bits;
  readonly aSigned: boolean;
  readonly bSigned: boolean;
  /** Of the result, which the caller cuts or pads with zeros to this. */
  readonly width: number;
}

type Operator = (g: Graph, operands: Operands) => Bits;

function flag(test: (g: Graph, operands: Operands) => Node): Operator {
  return (g, operands) => bitsOf(test(g, operands), 1);
}

function not(operator: Operator): Operator {
  return (g, operands) => invert(g, operator(g, operands));
}

function unary(apply: (g: Graph, a: Bits) => Bits): Operator {
  return (g, { a, aSigned, width }) => apply(g, resize(g, a, width, aSigned));
}

/** Brings both operands to one width. They count as signed only if both are. */
function binary(
  size: (operands: Operands) => number,
  apply: (g: Graph, a: Bits, b: Bits, signed: boolean) => Bits,
): Operator {
  return (g, operands) => {
    const [width, signed] = [size(operands), operands.aSigned && operands.bSigned];
    return apply(g, resize(g, operands.a, width, signed), resize(g, operands.b, width, signed), signed);
  };
}

const ofResult = ({ width }: Operands): number => width;
const ofOperands = ({ a, b }: Operands): number => Math.max(sizeOf(a), sizeOf(b), 1);
const ofAll = (operands: Operands): number => Math.max(operands.width, ofOperands(operands));

function bitwise(op: Binary): Operator {
  return binary(ofResult, (g, a, b) => zip(g, a, b, (x, y) => g.binary(op, x, y)));
}

function logical(op: Binary): Operator {
  return flag((g, { a, b }) => g.binary(op, isNonZero(g, a), isNonZero(g, b)));
}

/** The left operand of a shift or a power, which keeps its own sign. */
function leftOf(g: Graph, { a, aSigned, width }: Operands): Bits {
  return resize(g, a, Math.max(sizeOf(a), width), aSigned);
}

const shiftLeft: Operator = (g, operands) => shift(g, leftOf(g, operands), operands.b, 'left');
const shiftRight: Operator = (g, operands) => shift(g, leftOf(g, operands), operands.b, 'right');

const shiftRightSigned: Operator = (g, operands) => {
  if (!operands.aSigned) return shiftRight(g, operands);
  const a = leftOf(g, operands);
  const flip = (x: Bits): Bits => zip(g, x, repeat(signOf(g, a), sizeOf(a)), (p, q) => g.binary('xor', p, q));
  return flip(shift(g, flip(a), operands.b, 'right'));
};

/** A part select, whose position may be negative. */
const shiftEitherWay: Operator = (g, operands) => {
  const negative = operands.bSigned ? signOf(g, operands.b) : g.zero;
  if (negative === g.zero) return shiftRight(g, operands);
  return choose(g, negative, shiftLeft(g, { ...operands, b: negate(g, operands.b) }), shiftRight(g, operands));
};

const raise: Operator = (g, operands) => {
  const { b, aSigned, bSigned } = operands;
  const base = leftOf(g, operands);
  const width = sizeOf(base);
  const result = power(g, base, b);
  if (!bSigned) return result;
  // To a negative power only 1 and -1 are left, and for them it is the parity of the exponent that counts.
  const minusOne = aSigned ? equal(g, base, repeat(g.one, width)) : g.zero;
  const unit = g.binary('or', equal(g, base, constant(g, 1n, width)), minusOne);
  return choose(g, g.binary('and', signOf(g, b), g.isZero(unit)), repeat(g.zero, width), result);
};

const same = binary(ofOperands, (g, a, b) => bitsOf(equal(g, a, b), 1));
const below = binary(ofOperands, (g, a, b, signed) => bitsOf(less(g, a, b, signed), 1));
const above = binary(ofOperands, (g, a, b, signed) => bitsOf(less(g, b, a, signed), 1));
const nonZero = flag((g, { a }) => isNonZero(g, a));
const parity = flag((g, { a }) => g.parity(toWords(g, a).reduce((all, word) => g.binary('xor', all, word), g.zero)));

export const OPERATORS: Readonly<Record<string, Operator | undefined>> = {
  $pos: unary((_, a) => a),
  $not: unary(invert),
  $neg: unary(negate),
  $and: bitwise('and'),
  $or: bitwise('or'),
  $xor: bitwise('xor'),
  $xnor: not(bitwise('xor')),
  $reduce_and: flag((g, { a }) => equal(g, a, repeat(g.one, sizeOf(a)))),
  $reduce_or: nonZero,
  $reduce_bool: nonZero,
  $reduce_xor: parity,
  $reduce_xnor: not(parity),
  $logic_not: not(nonZero),
  $logic_and: logical('and'),
  $logic_or: logical('or'),
  $eq: same,
  $eqx: same,
  $ne: not(same),
  $nex: not(same),
  $lt: below,
  $ge: not(below),
  $gt: above,
  $le: not(above),
  $shl: shiftLeft,
  $sshl: shiftLeft,
  $shr: shiftRight,
  $sshr: shiftRightSigned,
  $shift: shiftEitherWay,
  $shiftx: shiftEitherWay,
  $add: binary(ofResult, add),
  $sub: binary(ofResult, subtract),
  $mul: binary(ofResult, multiply),
  $div: binary(ofAll, (g, a, b, signed) => divide(g, a, b, signed).quotient),
  $mod: binary(ofAll, (g, a, b, signed) => divide(g, a, b, signed).remainder),
  $pow: raise,
  $mux: (g, { a, b, select }) => choose(g, bitAt(g, select, 0), b, a),
};
