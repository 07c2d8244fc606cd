// The types through which logic sees values. They have no run-time part.
import type { Shape } from './shapes.js';

/** The value type of a shape: `Value<typeof Job>`. */
export type Value<S> = S extends Shape<infer T> ? T : never;

/** Anything with a `.value`. */
export interface Signal<T> {
  readonly value: T;
}

/** Unlike `readonly E[]`, this can be handed to a helper that takes a `Value<…>`, as a read-only object can. */
export interface ReadOnlyVec<E> extends Array<E> {
  readonly [index: number]: E;
}

/** What a signal's `.value` gives. */
export type ReadOnly<T> = T extends (infer E)[]
  ? ReadOnlyVec<ReadOnly<E>>
  : T extends object
    ? { readonly [K in keyof T]: ReadOnly<T[K]> }
    : T;

type Constant<T> = T extends object ? { readonly [K in keyof T]: Constant<T[K]> } : T;

/** What may be stored into a signal: a value, read-only or not. */
export type Storable<T> = T | ReadOnly<T> | Constant<T>;

/** What a register's `.next` gives: a place whose parts can be assigned. */
export type Next<T> = T extends (infer E)[]
  ? { [index: number]: Next<E> }
  : T extends object
    ? { [K in keyof T]: Next<T[K]> }
    : T;
