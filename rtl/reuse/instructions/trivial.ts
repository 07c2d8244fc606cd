// Multiplications and divisions whose results can be seen from their operands.
import { Word } from '../../core/records.js';
import { bool, struct, type Value } from '../../hdl/index.js';

const MUL = 0;
const ALL_ONES = 0xffff_ffff;

export const Known = struct({ valid: bool, value: Word });
export type Known = Value<typeof Known>;

const UNKNOWN: Known = { valid: false, value: 0 };
const known = (value: number): Known => ({ valid: true, value: value >>> 0 });

/** The order matters: 0/0 is all ones, and the most negative number is its own negation. */
function trivialDivision(funct3: number, a: number, b: number): Known {
  const either = (quotient: number, remainder: number): Known => known(funct3 & 2 ? remainder : quotient);
  if (b === 0) return either(ALL_ONES, a);
  if (a === 0 || b === 1) return either(a, 0);
  if (a === b) return either(1, 0);
  const isSigned = (funct3 & 1) === 0;
  return isSigned && (a + b) >>> 0 === 0 ? either(ALL_ONES, 0) : UNKNOWN;
}

function trivialProduct(funct3: number, a: number, b: number): Known {
  if (a === 0 || b === 0) return known(0);
  // The high word of a product by one is not the other operand.
  if (funct3 !== MUL) return UNKNOWN;
  const isUnit = (value: number): boolean => value === 1 || value === ALL_ONES;
  const [unit, other] = isUnit(b) ? [b, a] : [a, b];
  return isUnit(unit) ? known(unit === 1 ? other : -other) : UNKNOWN;
}

export function trivialResult(funct3: number, a: number, b: number): Known {
  return funct3 & 4 ? trivialDivision(funct3, a, b) : trivialProduct(funct3, a, b);
}
