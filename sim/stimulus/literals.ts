// Whole numbers as people write them, and what a cell of a stimulus means for its port.
import { suggest } from '../../gen/suggest.js';
import { Refusal } from '../../rtl/hdl/errors.js';
import type { Scalar } from '../../rtl/hdl/shapes.js';
import type { Column } from '../run/frames.js';

export interface Literal {
  readonly value: bigint;
  /** Written in hexadecimal, octal or binary with no sign, so it may be a negative number's bits. */
  readonly isPattern: boolean;
}

const PREFIXES: Readonly<Record<string, string>> = { h: '0x', x: '0x', o: '0o', b: '0b', d: '' };
const LITERAL = /^([+-]?)(?:0([xob])|(\d*)'(s?)([hobd]))?([\da-f][\da-f_]*)(\.0*)?$/;

/** `12`, `-3`, `1_000`, `7.0`, `0x1f`, `0b101`, `0o17`, `8'hff`. */
export function parseLiteral(text: string): Literal | undefined {
  const match = LITERAL.exec(
    text
      .toLowerCase()
      .replace('\u2212', '-')
      .replace(/[\u2018\u2019]/, "'"),
  );
  if (!match) return undefined;
  const [, sign, prefix, size, signed, base, digits, zeros] = match;
  const radix = PREFIXES[prefix ?? base ?? 'd'];
  // In much of the world 1.000 is a thousand.
  if (zeros && (radix || base || (zeros.length === 4 && /^[1-9]\d{0,2}$/.test(digits)))) return undefined;
  let value: bigint;
  try {
    value = BigInt(radix + digits.replaceAll('_', ''));
  } catch {
    return undefined;
  }
  if (size && (Number(size) > 2 ** 20 || value >> BigInt(size) !== 0n)) return undefined;
  if (size && signed) value = BigInt.asIntN(Number(size), value);
  return { value: sign === '-' ? -value : value, isPattern: radix !== '' && sign === '' && value >= 0n };
}

const SCIENTIFIC = /^([+-]?)(\d)(?:[.,](\d+))?e([+-]?\d{1,3})$/i;
/** A spreadsheet keeps no more. */
const EXACT_DIGITS = 15;

/** `1.200E+03`, if every digit down to the units is shown. `1.2E+03` may be all that was displayed of 1234. */
function parseScientific(text: string): Literal | undefined {
  const [, sign, lead, decimals = '', exponent] = SCIENTIFIC.exec(text) ?? [];
  const places = Number(exponent);
  if (!(places >= 0 && places <= decimals.length && places < EXACT_DIGITS) || /[1-9]/.test(decimals.slice(places)))
    return undefined;
  return { value: BigInt(sign + lead + decimals.slice(0, places)), isPattern: false };
}

const SHORT_DECIMAL = /^-?\d{1,15}$/;
const TRUTH = new Map([
  ['true', 1n],
  ['false', 0n],
]);

export function abridged(text: string): string {
  return (text.length > 40 ? `${text.slice(0, 37)}…` : text).replace(/\p{Cc}/gu, ' ');
}

/** Reads the cells of one column. */
export function cellParser(column: Column): (text: string) => Scalar {
  const { shape, members } = column;
  const bits = BigInt(shape.width);
  const [min, max] = shape.signed ? [-(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n] : [0n, (1n << bits) - 1n];
  const [least, most] = [Number(min), Number(max)];

  return (text) => {
    if (shape.width <= 32 && SHORT_DECIMAL.test(text)) {
      const quick = Number(text);
      if (quick >= least && quick <= most) return quick;
    }
    const named = members.get(text) ?? (shape.width === 1 ? TRUTH.get(text.toLowerCase()) : undefined);
    if (named !== undefined) return named;
    const literal = parseLiteral(text) ?? parseScientific(text);
    if (!literal) {
      const alike = [...members].filter(([name]) => name.toLowerCase() === text.toLowerCase());
      if (alike.length === 1) return alike[0][1];
      throw new Refusal(`'${abridged(text)}' is not a value for ${column.path}`, { cure: cureFor(column, text) });
    }
    const { value, isPattern } = literal;
    if (isPattern ? value >> bits === 0n : value >= min && value <= max) return value;
    const range = shape.width > 64 ? `0 to 2^${shape.width} - 1` : `${min} to ${max}`;
    throw new Refusal(`${abridged(text)} does not fit ${column.path}, which is ${shape}`, {
      cure: `Give a value from ${range}, or make the port wider.`,
    });
  };
}

function cureFor({ members, shape }: Column, text: string): string {
  if (/^[-?xz]$|^(n\/?a|null|none|nan)$/i.test(text))
    return 'Leave the cell empty to hold an input or ignore an output.';
  if (/^#[A-Z]/.test(text)) return "This is a spreadsheet's error value; correct the formula and save the file again.";
  if (members.size > 0) return suggest(text, [...members.keys()]);
  if (shape.type === 'boolean') return 'Write 0, 1, false or true.';
  if (/^-?\d([.,]\d+)?e\+?\d+$/i.test(text)) {
    return 'Its last digits may be lost: a spreadsheet rounds long numbers unless their column is formatted as text. Write out every digit.';
  }
  if (/^-?\d{1,3}([.,'\s]\d{3})+$/.test(text)) return 'Write a whole number without thousands separators.';
  return "Write a whole number, such as 12, -3, 0x1f, 0b101 or 8'hff.";
}
