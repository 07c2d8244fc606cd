// What the logic of one module can name: its nets, and the constants and functions that it declares on first use.
import type { Enumeration, Variable } from '../ir/ir.js';
import { widthOf, type Range } from '../ir/range.js';
import { isPacked } from '../passes/vectors.js';
import { literal } from './code.js';
import { Names } from './names.js';

export interface Constant {
  readonly name: string;
  readonly width: number;
  readonly value: bigint;
}

export interface Lookup {
  readonly name: string;
  readonly width: number;
  readonly argument: string;
  readonly argumentWidth: number;
  /** `casez`, if a label has wildcards. */
  readonly keyword: string;
  readonly rows: readonly { readonly label: string; readonly value: string }[];
}

export function indexWidth(length: number): number {
  return widthOf({ lo: 0n, hi: BigInt(length - 1) });
}

export function bitRange(width: number): string {
  return width === 1 ? '' : `[${width - 1}:0] `;
}

/** What follows `wire` or `reg` in the declaration. */
export function declarator(variable: Variable, name: string): string {
  const width = widthOf(variable.range);
  if (variable.length === undefined) return bitRange(width) + name;
  return isPacked(variable)
    ? `[${width * variable.length - 1}:0] ${name}`
    : `${bitRange(width)}${name} [0:${variable.length - 1}]`;
}

export class ModuleScope {
  readonly names = new Names();
  readonly nets = new Map<Variable, string>();
  readonly constants = new Map<string, Constant>();
  readonly lookups = new Map<string, Lookup>();
  private readonly memberWidths = new Map<string, number>();

  /** Lets the members of an enum be as wide as the signals that hold them. */
  noteEnumeration({ name, members }: Enumeration, range: Range): void {
    for (const member of Object.keys(members)) this.memberWidths.set(`${name}_${member}`, widthOf(range));
  }

  /** `width` is that of its first use. */
  constant(label: string, value: bigint, width: number): Constant {
    const key = `${label} ${value}`;
    if (!this.constants.has(key)) {
      const needed = Math.max(this.memberWidths.get(label) ?? width, widthOf({ lo: value, hi: value }));
      this.constants.set(key, { name: this.names.claim(label), width: needed, value });
    }
    return this.constants.get(key)!;
  }

  table(name: string, values: readonly bigint[], width: number): Lookup {
    const argumentWidth = indexWidth(values.length);
    return this.lookup(`${width} ${values}`, name, () => ({
      width,
      argumentWidth,
      keyword: 'case',
      rows: values.map((value, i) => ({
        label: i === values.length - 1 ? 'default' : literal(BigInt(i), argumentWidth).text,
        value: literal(value, width).text,
      })),
    }));
  }

  leadingZeros(): Lookup {
    return this.lookup('clz32', 'clz32', () => ({
      width: 6,
      argumentWidth: 32,
      keyword: 'casez',
      rows: Array.from({ length: 33 }, (_, zeros) => ({
        label: zeros === 32 ? 'default' : `32'b${'0'.repeat(zeros)}1${'?'.repeat(31 - zeros)}`,
        value: literal(BigInt(zeros), 6).text,
      })),
    }));
  }

  private lookup(key: string, name: string, make: () => Omit<Lookup, 'name' | 'argument'>): Lookup {
    if (!this.lookups.has(key)) {
      this.lookups.set(key, { ...make(), name: this.names.claim(name), argument: this.names.block()('key') });
    }
    return this.lookups.get(key)!;
  }
}
