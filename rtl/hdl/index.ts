// The language: everything that `import … from 'nanotrace'` offers.
export { bits, bitsFor, signed } from './bits.js';
export { assert, stat, type Stat } from './checks.js';
export { memory, type Memory } from './memory.js';
export { Module } from './module.js';
export { demand, type ParameterRule, type ParameterRules } from './parameters.js';
export { reg, type Register } from './register.js';
export { bool, enumOf, sint, struct, uint, vec, wide, zero, type Shape } from './shapes.js';
export { input, output, wire, type Input, type Output, type Wire } from './signals.js';
export type { ReadOnly, Signal, Storable, Value } from './types.js';
