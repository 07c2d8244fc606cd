// A module's ports as plain data, which is how test benches and traffic generators see them.
import type { Module } from '../../rtl/hdl/module.js';
import type { Part } from '../../rtl/hdl/part.js';
import type { Shape } from '../../rtl/hdl/shapes.js';
import type { Input, Output } from '../../rtl/hdl/signals.js';
import type { ReadOnly } from '../../rtl/hdl/types.js';

type NoPorts = Module<object> | Part | Shape | ((...args: never[]) => unknown);

type Some<T> = T extends readonly (infer E)[]
  ? readonly (Some<E> | undefined)[]
  : T extends object
    ? { readonly [K in keyof T]?: Some<T[K]> }
    : T;

type InputsIn<F> =
  F extends Input<infer T>
    ? Some<T>
    : F extends NoPorts
      ? never
      : F extends object
        ? { readonly [K in keyof F]?: InputsIn<F[K]> }
        : never;

type OutputsIn<F> =
  F extends Output<infer T>
    ? ReadOnly<T>
    : F extends NoPorts
      ? never
      : F extends object
        ? { readonly [K in keyof F]: OutputsIn<F[K]> }
        : never;

type FieldsOf<M> = Exclude<keyof M, keyof Module>;

/** Values for any of a module's inputs, under the names of its fields. */
export type Inputs<M> = { readonly [K in FieldsOf<M>]?: InputsIn<M[K]> };

/** The values of all of a module's outputs, under the names of its fields. */
export type Outputs<M> = { readonly [K in FieldsOf<M>]: OutputsIn<M[K]> };
