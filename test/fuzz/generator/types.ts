// The types of generated values. A number's type bounds it, which is how programs stay below 2^53.
import type { Dice } from './dice.js';

export interface Scalar {
  readonly kind: 'number' | 'bigint' | 'boolean';
  readonly shape: string;
  /** No value is further from zero than 2^bits. It is more than the shape holds, so that stores wrap. */
  readonly bits: number;
  readonly members?: readonly string[];
}

export interface Struct {
  readonly kind: 'struct';
  readonly shape: string;
  readonly fields: readonly (readonly [name: string, type: Type])[];
}

export interface Vec {
  readonly kind: 'vec';
  readonly shape: string;
  readonly length: number;
  readonly element: Type;
}

export type Type = Scalar | Struct | Vec;

export const BOOLEAN: Scalar = { kind: 'boolean', shape: 'bool', bits: 0 };

export function integer(width: number, signed = false): Scalar {
  return { kind: 'number', shape: `${signed ? 'sint' : 'uint'}(${width})`, bits: width + 1 };
}

export function vecOf(length: number, element: Type): Vec {
  return { kind: 'vec', shape: `vec(${length}, ${element.shape})`, length, element };
}

export function scalarType(dice: Dice): Scalar {
  const width = () => (dice.chance(0.4) ? dice.between(1, 32) : dice.pick([4, 1, 2, 3, 5, 8, 16, 31, 32, 32]));
  return dice.oneOf<Scalar>('shape', {
    uint: [6, () => integer(width())],
    sint: [3, () => integer(width(), true)],
    bool: [2, () => BOOLEAN],
    wide: [
      1,
      () => {
        const bits = dice.chance(0.5) ? dice.between(1, 130) : dice.pick([8, 32, 33, 63, 64, 65, 128]);
        return { kind: 'bigint', shape: `wide(${bits})`, bits: bits + 1 };
      },
    ],
  });
}

export function partsOf(type: Type): Type[] {
  return type.kind === 'struct' ? type.fields.map(([, field]) => field) : type.kind === 'vec' ? [type.element] : [];
}

export function isAggregate(type: Type): type is Struct | Vec {
  return type.kind === 'struct' || type.kind === 'vec';
}

export function scalarsIn(type: Type): number {
  if (!isAggregate(type)) return 1;
  return partsOf(type).reduce((sum, part) => sum + scalarsIn(part), 0) * (type.kind === 'vec' ? type.length : 1);
}

export function contains(type: Type, wanted: (type: Type) => boolean): boolean {
  return wanted(type) || partsOf(type).some((part) => contains(part, wanted));
}

export function annotation(type: Type): string {
  if (type.kind === 'vec') return `${annotation(type.element)}[]`;
  return type.kind === 'struct' ? `Value<typeof ${type.shape}>` : type.kind;
}
